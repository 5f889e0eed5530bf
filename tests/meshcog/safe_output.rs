//! Nothing that goes wrong may cost the user a file.

use crate::support::process::Folder;
use crate::support::*;

#[test]
fn an_output_that_is_the_input_is_refused_even_with_force() {
    let folder = Folder::new();
    let original = folder.get("vase.obj");
    std::fs::hard_link(folder.path("vase.obj"), folder.path("link.obj")).unwrap();
    for command in [
        "pack vase.obj -o ./vase.obj",
        "convert vase.obj -o vase.obj",
        "pack vase.obj -o link.obj",
        "quotient vase.obj -o vase.obj",
    ] {
        folder.run(&format!("{command} --force")).fails(1, &["the output is the input"]);
    }
    assert_eq!(folder.get("vase.obj"), original);
}

#[test]
fn a_file_that_goes_to_disk_in_several_stretches_is_whole() {
    let (folder, mut random) = (Folder::new(), fastrand::Rng::with_seed(1));
    let bytes: Vec<u8> = (0..(5 << 20) + 7).map(|_| random.u8(..)).collect();
    meshcog::write_file(&bytes, folder.path("large"), &meshcog::Options::default()).unwrap();
    assert!(folder.get("large") == bytes);
}

#[test]
fn nothing_in_a_cog_chooses_where_output_goes() {
    let folder = Folder::new();
    folder.put("in/a.obj", "mtllib ../../escape.mtl\no ../../escape\nv 0 0 0\np 1\n");
    folder.run("pack in -o packed").succeeds();
    folder.run("unpack packed -o deep/out").succeeds();
    assert_eq!(folder.listing(), ["deep/out/a.obj", "in/a.obj", "packed/a.obj.cog", "vase.obj"]);
}

#[test]
fn a_cog_under_the_name_of_another_format_gets_a_warning() {
    let folder = Folder::new();
    assert!(folder.run("pack vase.obj -o a.GLB").succeeds().stderr.contains("warning: a.GLB: this is a .cog"));
    assert_eq!(folder.run("pack vase.obj -o a.bin").succeeds().stderr, "");
}

#[test]
fn no_more_than_all_vertices_are_stored() {
    // A plain mesh this large is cut in two streams, and both hold the vertices on the cut.
    const SIDE: u32 = 204;
    let grid = || (0..SIDE).flat_map(|x| (0..SIDE).map(move |y| (x, y)));
    let positions: Vec<[f64; 3]> = grid().map(|(x, y)| [x.into(), y.into(), 0.0]).collect();
    let corners = grid().filter(|&(x, y)| x.max(y) < SIDE - 1).map(|(x, y)| x * SIDE + y);
    let triangles: Vec<[u32; 3]> =
        corners.flat_map(|k| [[k, k + SIDE, k + 1], [k + 1, k + SIDE, k + SIDE + 1]]).collect();
    let mesh = meshcog::Mesh::from_triangles(&positions, &triangles).unwrap();
    let packed = meshcog::pack(&mesh, &meshcog::Options::default().symmetry(false)).unwrap();
    assert_eq!(packed.info().stored_vertices, positions.len());
}

#[cfg(target_os = "linux")]
mod linux {
    use std::os::unix::fs::{MetadataExt, PermissionsExt, chown, symlink};

    use super::*;

    fn with_old_output() -> Folder {
        let folder = Folder::new();
        folder.run("pack vase.obj").succeeds();
        folder.put("out.obj", "old");
        folder
    }

    #[test]
    fn a_write_that_fails_leaves_the_old_file_and_nothing_else() {
        let folder = with_old_output();
        // A limit on file size fails a write as a full disk does.
        folder.shell("trap '' XFSZ; ulimit -f 4; $M unpack vase.obj.cog -f -o out.obj").fails(1, &["out.obj"]);
        folder.shell("$M unpack vase.obj.cog -o - > /dev/full").fails(1, &["standard output"]);
        folder.run("unpack vase.obj.cog -o out.obj/under_a_file.obj").fails(1, &["under_a_file.obj"]);
        folder.run("unpack vase.obj.cog -o /proc/unwritable.obj").fails(1, &["unwritable.obj"]);
        assert_eq!((folder.get("out.obj"), folder.listing().len()), (b"old".to_vec(), 3));
    }

    #[test]
    fn a_process_killed_while_writing_leaves_the_old_file() {
        let folder = with_old_output();
        for output in ["out.obj", "new.obj"] {
            // Unless it is ignored, the signal for that limit kills the process in the middle of the file.
            assert_eq!(
                folder.shell(&format!("ulimit -c 0; ulimit -f 4; exec $M unpack vase.obj.cog -f -o {output}")).status,
                None
            );
        }
        assert!(folder.get("out.obj") == b"old" && !folder.path("new.obj").exists());
    }

    #[test]
    fn replacing_keeps_permissions_and_links() {
        let folder = with_old_output();
        std::fs::set_permissions(folder.path("out.obj"), PermissionsExt::from_mode(0o640)).unwrap();
        symlink("out.obj", folder.path("link.obj")).unwrap();
        folder.run("unpack vase.obj.cog -f -o link.obj").succeeds();
        assert!(folder.path("link.obj").is_symlink() && folder.get("out.obj").starts_with(b"v "));
        assert_eq!(folder.path("out.obj").metadata().unwrap().permissions().mode() & 0o777, 0o640);
    }

    #[test]
    fn permissions_come_from_the_input() {
        let folder = with_old_output();
        std::fs::set_permissions(folder.path("vase.obj"), PermissionsExt::from_mode(0o600)).unwrap();
        for command in [
            "pack vase.obj -o a.cog",
            "unpack a.cog -o a.stl",
            "convert vase.obj -o a.glb",
            "show vase.obj -o a.png",
            "quotient vase.obj -o a.obj",
            "convert vase.obj -f -o out.obj",
        ] {
            folder.run(command).succeeds();
            let output = folder.path(command.rsplit(' ').next().unwrap());
            assert_eq!(output.metadata().unwrap().mode() & 0o777, 0o600, "{command}");
        }
    }

    #[test]
    fn replacing_keeps_the_owner_and_a_link_to_nothing() {
        let folder = with_old_output();
        symlink("absent.cog", folder.path("link.cog")).unwrap();
        folder.run("pack vase.obj -o link.cog").fails(1, &["--force"]);
        folder.run("pack vase.obj -f -o link.cog").succeeds();
        assert!(folder.path("link.cog").is_symlink() && meshcog::is_cog(&folder.get("absent.cog")));

        // Only root can give the file away. For others, it must stay their own.
        _ = chown(folder.path("out.obj"), Some(1000), Some(1001));
        let owners = || folder.path("out.obj").metadata().map(|metadata| (metadata.uid(), metadata.gid())).unwrap();
        let before = owners();
        folder.run("unpack vase.obj.cog -f -o out.obj").succeeds();
        assert_eq!(owners(), before);
    }

    #[test]
    fn no_report_goes_where_the_data_does() {
        let folder = with_old_output();
        symlink("/proc/self/fd/1", folder.path("stdout")).unwrap();
        symlink("/proc/self/fd/2", folder.path("stderr")).unwrap();
        for script in [
            "$M pack vase.obj -o stdout",
            "$M pack vase.obj -o stdout --json > file; cat file",
            "$M pack vase.obj -o - 2>&1",
            "$M pack vase.obj -o stderr 2>&1",
        ] {
            assert!(folder.shell(script).succeeds().stdout == folder.get("vase.obj.cog"), "{script}");
        }
    }

    #[test]
    fn oversized_input_is_refused_under_caps_on_memory_and_time() {
        let folder = Folder::new();
        folder.put(
            "grid.cog",
            std::fs::read(concat!(env!("CARGO_MANIFEST_DIR"), "/tests/stored/quick_layers.cog")).unwrap(),
        );
        folder.put(
            "huge.ply",
            "ply\nformat binary_little_endian 1.0\nelement vertex 2000000000\nproperty float x\nend_header\n",
        );
        // Sound containers around nonsense, which states absurd sizes.
        for (name, fill) in [("zeros.cog", 0x00), ("ones.cog", 0xFF), ("mixed.cog", 0x1F)] {
            folder.put(name, sealed(&[&b"\xC0og\x01\x00\x40"[..], &[fill; 64], b"\x10\x08", &[fill; 8]].concat()));
        }
        let capped = |command: &str| folder.shell(&format!("ulimit -d 200000; ulimit -t 10; $M {command} --threads 2"));
        capped("unpack grid.cog --max-vertices 1e5").fails(1, &["over the limit of 100000", "--max-"]);
        capped("unpack grid.cog --max-cells 1e5").fails(1, &["cells: over the limit"]);
        capped("unpack grid.cog --max-bytes 1e6").fails(1, &["bytes: over the limit"]);
        capped("unpack grid.cog --max-group-order 64").fails(1, &["group elements: over the limit"]);
        capped("pack huge.ply").fails(1, &["cannot hold 2000000000 rows"]);
        capped("pack /dev/zero -o zero.cog --max-bytes 1e6").fails(1, &["over the limit"]);
        ["zeros.cog", "ones.cog", "mixed.cog"]
            .iter()
            .for_each(|name| _ = capped(&format!("unpack {name}")).fails(1, &[name]));
    }
}

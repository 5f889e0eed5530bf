//! Many files in one command: none may harm another.

use crate::support::process::Folder;
use crate::support::*;

#[test]
fn two_inputs_never_unpack_to_one_output() {
    let folder = Folder::new();
    folder.put("ico.obj", Model::icosahedron().obj(6));
    folder.run("pack vase.obj -o in/").succeeds();
    folder.run("pack ico.obj -o in/vase.cog").succeeds();
    folder.run("unpack -f in -o out").fails(1, &["vase.cog: another input has the same output", "vase.obj.cog"]);
    assert_eq!(read(folder.get("out/vase.obj")).counts().vertices, 505);
}

#[cfg(unix)]
#[test]
fn links_do_not_lead_two_inputs_to_one_output() {
    let folder = Folder::new();
    folder.put("in/a.obj", folder.get("vase.obj"));
    folder.put("in/b.obj", Model::icosahedron().obj(6));
    std::fs::create_dir(folder.path("out")).unwrap();
    std::os::unix::fs::symlink("a.obj.cog", folder.path("out/b.obj.cog")).unwrap();
    folder.run("pack -f in -o out").fails(1, &["b.obj: another input has the same output"]);
    folder.run("verify in/a.obj out/a.obj.cog").succeeds();
}

#[test]
fn files_that_were_never_meshes_are_left_alone() {
    let folder = Folder::new();
    let apple_double = [&b"\0\x05\x16\x07\0\x02\0\0Mac OS X        "[..], &[0; 4072]].concat();
    for name in ["in/._a.obj", "in/._b.ply", "in/__MACOSX/._c.stl", "out/._a.obj.cog"] {
        folder.put(name, &apple_double);
    }
    folder.put("in/main.obj", b"\x64\x86\x02\0\0\0\0\0.text\0\0\0");
    folder.put("in/._real.obj", folder.get("vase.obj"));
    for (command, left_alone) in [("pack -f in -o out --json", 4), ("unpack out -o back --json", 1)] {
        let totals = &folder.run(command).succeeds().json()["totals"];
        assert!(totals["succeeded"] == 1 && totals["left_alone"] == left_alone, "{totals}");
    }
    folder.run("pack in/._a.obj").fails(1, &["._a.obj"]);
}

#[cfg(target_os = "linux")]
mod under_a_cap_on_memory {
    use super::*;

    fn capped(folder: &Folder, command: &str) -> process::Run {
        folder.shell(&format!("ulimit -c 0; ulimit -d 60000; $M {command} --threads 2"))
    }

    #[test]
    fn a_file_that_is_too_large_fails_by_name_and_the_batch_goes_on() {
        let folder = Folder::new();
        let header = "ply\nformat binary_little_endian 1.0\nelement vertex 4000000\n\
            property uchar x\nproperty uchar y\nproperty uchar z\nend_header\n";
        folder.put("in/a.ply", [header.as_bytes(), &vec![0; 12_000_000]].concat());
        folder.put("in/z.obj", folder.get("vase.obj"));
        let run = capped(&folder, "pack in -o out --json").fails(1, &["a.ply", "memory"]);
        assert!(run.json()["totals"]["failed"] == 1 && folder.path("out/z.obj.cog").exists());
        capped(&folder, "convert in/a.ply -o a.obj").fails(1, &["a.ply", "memory"]);
    }

    #[test]
    fn a_file_that_only_looks_too_large_packs_as_ever() {
        let folder = Folder::new();
        folder.put("in/padded.obj", [folder.get("vase.obj"), vec![b'\n'; 2_000_000]].concat());
        let report = capped(&folder, "pack in -o out --json").succeeds().json();
        assert_eq!(report["files"][0]["counts"]["vertices"], 505);
        let alone = capped(&folder, "pack in/padded.obj -o -").succeeds();
        assert!(alone.stdout == folder.get("out/padded.obj.cog") && alone.stderr.lines().count() == 1);
        assert!(alone.stdout == folder.run("pack in/padded.obj -o -").succeeds().stdout);
    }
}

//! Each command, through the real binary.

use serde_json::json;

use crate::support::process::Folder;
use crate::support::*;

#[test]
fn pack_and_unpack_use_the_usual_names() {
    let folder = Folder::new();
    let line = folder.run("pack vase.obj").succeeds().text();
    assert!(
        line.lines().count() == 1
            && ["vase.obj: ", " -> ", "x)", "group C24v", "largest error 0", "renumbered"]
                .iter()
                .all(|word| line.contains(word)),
        "{line}"
    );
    let original = folder.get("vase.obj");
    folder.run("unpack vase.obj.cog").fails(1, &["vase.obj: the file exists", "--force"]);
    folder.run("unpack vase.obj.cog --force --threads 1").succeeds();
    assert_eq!(contents(&read(folder.get("vase.obj"))), contents(&read(original)));

    assert!(
        folder
            .run("pack vase.obj -o other.cog --keep-order --tolerance 3e-05")
            .succeeds()
            .text()
            .contains("order kept")
    );
    folder.run("unpack other.cog").succeeds();
    folder.run("unpack other.cog -o other.PLY").succeeds();
    assert!(folder.get("other.obj").starts_with(b"v "));
    // The vase has faces of several sizes, which trimesh only reads as text.
    assert!(folder.get("other.PLY").starts_with(b"ply\nformat ascii"));
}

#[test]
fn pack_options_reach_the_file() {
    let folder = Folder::new();
    folder.put("rich.OBJ", "# remark\n".to_owned() + &dressed(&Model::vase(), |p| [p.x, p.y]));
    folder
        .run("pack rich.OBJ --max-error 1e-3 --uv-error 0.01 --normal-error 2 --no-comments --symmetry off -q")
        .succeeds();
    let info = folder.run("info rich.OBJ.cog --json").succeeds().json();
    assert_eq!(info["bounds"], json!({"max_error": 0.001, "uv_error": 0.01, "normal_error": 2.0}));
    assert_eq!(
        (&info["comments"], &info["parts"], &info["attributes"]),
        (&json!(false), &json!([]), &json!(["uvs", "normals", "names"]))
    );
    assert_eq!(
        info["streams"].as_array().unwrap().iter().map(|stream| stream["bytes"].as_u64().unwrap()).sum::<u64>(),
        folder.get("rich.OBJ.cog").len() as u64
    );
    assert!(
        ["505 vertices, 504 faces", "connectivity", "normals within 2 degrees"]
            .iter()
            .all(|word| folder.run("info rich.OBJ.cog").text().contains(word))
    );
    assert_eq!(folder.run("pack vase.obj --subdivide --json").succeeds().json()["subdivisions"], 1);
    assert!(folder.run("pack --help").text().contains("many times the faces"));
}

#[test]
fn bad_usage_is_status_two() {
    let folder = Folder::new();
    let cases = [
        "pack",
        "pack vase.obj --max-error -1",
        "pack vase.obj --tolerance nan",
        "pack vase.obj --max-error 1 --tolerance 1",
        "convert vase.obj -o a.fbx",
        "show vase.obj -o a.jpg",
        "pack vase.obj - -o out",
        "verify - -",
    ];
    cases.iter().for_each(|arguments| _ = folder.run(arguments).fails(2, &[]));
    assert_eq!(folder.listing(), ["vase.obj"]);
}

#[test]
fn bad_input_is_status_one_and_leaves_nothing() {
    let folder = Folder::new();
    folder.put("bad.obj", "v 0 0 0\nv 1 x 0\n");
    folder.run("pack bad.obj").fails(1, &["bad.obj: line 2: expected a number"]);
    folder.run("pack absent.obj").fails(1, &["absent.obj"]);
    let cog = folder.run("pack vase.obj -o -").succeeds().stdout;
    folder.put("cut.obj.cog", &cog[..cog.len() - 1]);
    ["unpack cut.obj.cog", "info cut.obj.cog", "show cut.obj.cog -o a.png"]
        .iter()
        .for_each(|command| _ = folder.run(command).fails(1, &["cut.obj.cog", "checksum"]));
    assert!(folder.run("detect bad.obj --json").fails(1, &[]).json()["error"].is_string());
    assert_eq!(folder.listing(), ["bad.obj", "cut.obj.cog", "vase.obj"]);
}

#[test]
fn folders_are_mirrored_and_one_bad_file_does_not_stop_the_rest() {
    let folder = Folder::new();
    folder.put("in/a/b.obj", folder.get("vase.obj"));
    folder.put("in/c.STL", written(&Model::icosahedron().mesh(), meshcog::Format::Stl));
    ["in/a/bad.ply", "in/a/b.mtl", "in/skin.png"].iter().for_each(|name| folder.put(name, "?"));
    let run = folder.run("pack in vase.obj -o packed").fails(1, &["bad.ply"]);
    assert!(
        run.text().contains("3 files packed") && run.text().contains("1 failed; 2 other files left alone"),
        "{}",
        run.text()
    );
    let report = folder.run("unpack packed -o out --json").succeeds().json();
    assert_eq!((&report["totals"]["succeeded"], report["files"].as_array().unwrap().len()), (&json!(3), 3));
    let made: Vec<String> = folder.listing().into_iter().filter(|name| name.starts_with(['o', 'p'])).collect();
    assert_eq!(
        made,
        ["out/a/b.obj", "out/c.STL", "out/vase.obj", "packed/a/b.obj.cog", "packed/c.STL.cog", "packed/vase.obj.cog"]
    );
    folder.run("verify in/a/b.obj packed/a/b.obj.cog").succeeds();
    folder.run("pack vase.obj out/vase.obj -o clash").fails(1, &["another input has the same output"]);
}

#[test]
fn pipes_carry_files_and_reports_go_elsewhere() {
    let folder = Folder::new();
    let packed = folder.pipe("pack -", &folder.get("vase.obj")).succeeds();
    assert!(packed.stderr.contains("C24v") && meshcog::is_cog(&packed.stdout));
    let unpacked = folder.pipe("unpack - --quiet", &packed.stdout).succeeds();
    assert_eq!((contents(&read(unpacked.stdout)), &unpacked.stderr[..]), (contents(&read(folder.get("vase.obj"))), ""));
    assert_eq!(folder.pipe("detect - --json", &packed.stdout).succeeds().json()["group"]["order"], 48);
    folder.pipe("pack -", b"").fails(1, &["standard input: there is no data"]);

    let mut child = folder.command("unpack -").spawn().unwrap();
    drop(child.stdout.take());
    std::io::Write::write_all(&mut child.stdin.take().unwrap(), &packed.stdout).unwrap();
    assert_eq!(process::Run::from(child.wait_with_output().unwrap()).succeeds().stderr, "");
}

#[cfg(target_os = "linux")]
#[test]
fn a_terminal_gets_a_progress_bar_but_no_binary_data() {
    let folder = Folder::new();
    // `script` gives a command a terminal.
    let on_terminal = |command: &str| folder.shell(&format!("script -qec 'stty cols 100; {command}' /dev/null"));
    assert!(on_terminal("$M pack vase.obj -o -").fails(2, &[]).text().contains("not written to a terminal"));
    let slow = "(sleep 0.4; cat vase.obj) | $M pack - -f -o slow.cog";
    assert!(on_terminal(slow).succeeds().text().contains("% reading"));
    assert_eq!(folder.shell(slow).succeeds().stderr, "");
}

#[test]
fn detect_and_quotient_report_as_text_and_json() {
    let folder = Folder::new();
    let text = folder.run("detect vase.obj").succeeds().text();
    assert!(
        ["C24v (order 48)", "centre", "24-fold (0, 1, 0)", "orbits        22", "deviation", "22 of 505"]
            .iter()
            .all(|word| text.contains(word)),
        "{text}"
    );
    assert_eq!(folder.run("detect vase.obj --json --tolerance 1e-9").succeeds().json()["group"]["name"], "C4v");

    folder.put("ico.obj", Model::icosahedron().obj(6));
    let report = folder.run("quotient ico.obj --json -o domain.obj").succeeds().json();
    assert_eq!(
        (&report["subdivisions"], &report["stabilizer_orders"]),
        (&json!(1), &json!([[10, 4, 6], [2, 2, 2], [1]]))
    );
    assert_eq!(read(folder.get("domain.obj")).counts().faces, 1);
}

#[test]
fn verify_convert_and_show() {
    let folder = Folder::new();
    folder.run("pack vase.obj --tolerance 1e-4").succeeds();
    assert_eq!(folder.run("verify vase.obj vase.obj.cog --json").succeeds().json()["verified"], true);
    folder.put("taller.obj", Model::vase().mapped(|point| point * 1.01).obj(6));
    folder.run("verify taller.obj vase.obj.cog").fails(1, &["does not hold taller.obj", "position of vertex"]);

    assert!(
        folder
            .run("convert vase.obj -o vase.stl")
            .succeeds()
            .stderr
            .contains("warning: vase.stl: STL cannot hold polygons")
    );
    folder.run("unpack vase.obj.cog -o vase.glb").succeeds();
    ["show vase.stl -o a.png", "show vase.obj.cog -o b.png"]
        .iter()
        .for_each(|command| _ = folder.run(command).succeeds());
    assert!(
        folder.get("vase.glb").starts_with(b"glTF")
            && ["a.png", "b.png"].iter().all(|name| folder.get(name).starts_with(b"\x89PNG"))
    );
}

#[test]
fn quiet_and_json_work_on_every_command() {
    let folder = Folder::new();
    for command in [
        "pack vase.obj",
        "unpack vase.obj.cog -o a.stl",
        "detect vase.obj",
        "quotient vase.obj",
        "info vase.obj.cog",
        "verify vase.obj vase.obj.cog",
        "convert vase.obj -o b.stl",
        "show vase.obj -o c.png",
    ] {
        let quiet = folder.run(&format!("{command} -f --quiet")).succeeds();
        assert!(quiet.stdout.is_empty() && quiet.stderr.is_empty(), "{command}");
        assert!(folder.run(&format!("{command} -f --json")).succeeds().json().is_object(), "{command}");
        assert!(
            folder.run(&format!("{} --help", command.split(' ').next().unwrap())).text().contains("Example"),
            "{command}"
        );
    }
    assert!(folder.run("completions bash").succeeds().text().contains("--keep-order"));
}

#[cfg(unix)]
#[test]
fn names_cannot_drive_the_terminal() {
    let folder = Folder::new();
    folder.put(
        "in/a\n\x1b[2J\".ply",
        "ply\nformat ascii 1.0\nelement vertex 1\nproperty float x\nproperty float a\x1b]0;b\nend_header\n1 2\n",
    );
    let output =
        folder.run("pack in").succeeds().text() + &folder.run("info in/a\n\x1b[2J\".ply.cog").succeeds().text();
    assert!(output.contains("a\\n\\u{1b}[2J\".ply") && !output.contains('\x1b'), "{output}");
    assert_eq!(folder.run("pack in -f --json").json()["files"][0]["input"], "in/a\n\x1b[2J\".ply");
}

#[test]
fn an_empty_mesh_packs_but_is_not_converted() {
    let folder = Folder::new();
    folder.put("empty.obj", "# nothing was selected\n");
    folder.run("pack empty.obj").succeeds();
    folder.run("convert empty.obj -o empty.glb").fails(1, &["empty.obj", "would be empty"]);
    assert!(!folder.path("empty.glb").exists());
}

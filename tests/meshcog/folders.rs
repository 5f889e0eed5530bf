//! Whole folders through the command: archives, updates, and the checks before a folder is deleted.

use serde_json::{Value, json};

use crate::support::process::Folder;
use crate::support::*;

fn with_kit() -> Folder {
    let folder = Folder::new();
    folder.put("kit/props/vase.obj", [&b"mtllib ../paint.mtl\nusemtl red\n"[..], &folder.get("vase.obj")].concat());
    folder.put("kit/props/small/ico.obj", Model::icosahedron().obj(6));
    folder.put("kit/paint.mtl", "newmtl red\nmap_Kd skin [1].png\n");
    folder.put("kit/skin [1].png", b"\x89PNG");
    folder
}

fn within(folder: &Folder, name: &str) -> Vec<String> {
    folder.listing().iter().filter_map(|path| path.strip_prefix(&format!("{name}/"))).map(str::to_owned).collect()
}

fn differences(report: &Value) -> Vec<String> {
    let line = |difference: &Value| format!("{} {}", difference["kind"], difference["name"]).replace('"', "");
    report["differences"].as_array().unwrap().iter().map(line).collect()
}

#[test]
fn a_folder_can_be_deleted_and_restored() {
    let folder = with_kit();
    std::fs::create_dir_all(folder.path("kit/empty/too")).unwrap();
    folder.put("kit/broken.ply", "ply\n");
    let run = folder.run("pack --archive kit/").succeeds();
    assert!(run.stderr.contains("broken.ply") && run.text().contains("2 meshes and 3 other files"), "{}", run.stderr);
    std::fs::rename(folder.path("kit"), folder.path("original")).unwrap();
    folder.run("unpack kit.cog").succeeds();
    assert!(folder.path("kit/empty/too").is_dir() && within(&folder, "kit") == within(&folder, "original"));
    for command in ["verify original kit.cog", "verify original kit", "verify kit kit.cog"] {
        assert!(folder.run(command).succeeds().text().contains("holds 5 files"), "{command}");
    }
    folder.run("pack --archive kit").fails(1, &["--force"]);
    folder.run("detect kit.cog").fails(1, &["is an archive"]);
}

#[cfg(target_os = "linux")]
#[test]
fn run_bits_privacy_links_and_odd_names_survive() {
    let folder = with_kit();
    let odd = "\"$(printf 'caf\\351')\"";
    let make = format!(
        "umask 022; cd kit; echo 1 > run; chmod 755 run; echo 2 > key; chmod 600 key; echo 3 > {odd}; echo 4 > RUN; \
         echo 5 > 'C:\\a'; ln -s ../run props/link; mkfifo pipe; cd ..; $M pack --archive kit"
    );
    let warnings = folder.shell(&make).succeeds().stderr;
    assert!(warnings.contains("only case tells it from") && warnings.contains("pipe: it is no file"), "{warnings}");
    let look = format!(
        "umask 022; $M unpack -q kit.cog -o out; stat -c %a kit.cog out/run out/key; cd out; \
         cat props/link {odd} RUN 'C:\\a'; readlink props/link"
    );
    assert_eq!(folder.shell(&look).succeeds().text(), "600\n755\n600\n1\n3\n4\n5\n../run\n");
    folder
        .shell("chmod 644 kit/run; ln -sf ../key kit/props/link; $M verify kit kit.cog")
        .fails(1, &["may be run", "leads"]);
    let changed = "mkdir kit/empty; ln -s props kit/here; ln -s . out/here; $M verify kit out";
    folder.shell(changed).fails(1, &["run: it may be run", "empty: it is missing", "here: it is not the same link"]);
}

#[test]
fn info_lists_an_archive_and_only_picks_from_it() {
    let folder = with_kit();
    folder.run("pack --archive kit vase.obj -o all.cog").succeeds();
    let info = folder.run("info all.cog --json").succeeds().json();
    let entry = json!({"name": "kit/paint.mtl", "kind": "file", "bytes": 31, "executable": false, "target": null});
    assert!(info["entries"][1] == entry && info["holds"]["meshes"] == 3, "{info}");
    assert!(folder.run("info all.cog").text().contains("kit/props/small/ico.obj"));

    let cases: [(&str, &[&str]); 7] = [
        ("vase.obj", &["kit/props/vase.obj", "vase.obj"]),
        ("/vase.obj", &["vase.obj"]),
        ("i*.obj", &["kit/props/small/ico.obj"]),
        ("kit/*/*.obj", &["kit/props/vase.obj"]),
        ("small/ --only *.mtl", &["kit/paint.mtl", "kit/props/small/ico.obj"]),
        ("kit/props", &["kit/props/small/ico.obj", "kit/props/vase.obj"]),
        ("kit/**/*.png", &["kit/skin [1].png"]),
    ];
    for (k, (pattern, names)) in cases.into_iter().enumerate() {
        folder.run(&format!("unpack all.cog -o out{k} --only {pattern}")).succeeds();
        assert_eq!(within(&folder, &format!("out{k}")), names);
    }
    folder.run("unpack all.cog -o out --only *.stl").fails(1, &["nothing in it matches `*.stl`"]);
    folder.run("unpack kit -o out --only *.stl").fails(2, &["--only"]);
}

#[test]
fn archives_go_through_pipes_and_batches() {
    let folder = with_kit();
    let cog = folder.run("pack --archive kit -o -").succeeds().stdout;
    assert_eq!(folder.pipe("unpack - --only paint.mtl", &cog).succeeds().stdout, folder.get("kit/paint.mtl"));
    folder.pipe("unpack -", &cog).fails(2, &["-o"]);
    folder.pipe("verify kit -", &cog).succeeds();
    folder.put("packed/kit.cog", cog);
    folder.run("unpack packed -o out").succeeds();
    folder.run("verify kit out/kit").succeeds();
}

#[test]
fn verify_names_what_is_missing_or_different() {
    let folder = with_kit();
    folder.run("pack --archive kit --tolerance 1e-4").succeeds();
    folder.run("pack kit -o packed").succeeds();
    let left_behind = ["left_behind paint.mtl", "left_behind skin [1].png"];
    assert_eq!(differences(&folder.run("verify kit packed --json").succeeds().json()), left_behind);
    assert!(folder.run("verify kit kit.cog --json").succeeds().json()["largest_error"].as_f64() > Some(0.0));

    folder.put("kit/props/small/ico.obj", Model::icosahedron().mapped(|point| point * 1.01).obj(6));
    folder.put("kit/paint.mtl", "newmtl red\nmap_Kd skin [2].png\n");
    std::fs::rename(folder.path("kit/props/vase.obj"), folder.path("kit/urn.obj")).unwrap();
    let meshes = ["different props/small/ico.obj", "extra props/vase.obj", "missing urn.obj"];
    let found = differences(&folder.run("verify kit kit.cog --json").fails(1, &["urn.obj: it is missing"]).json());
    assert!(found[0] == "different paint.mtl" && found[1..] == meshes, "{found:?}");
    let found = differences(&folder.run("verify kit packed --json").fails(1, &["ico.obj", "position"]).json());
    assert_eq!(found, [left_behind[0], meshes[0], "extra props/vase.obj.cog", left_behind[1], meshes[2]]);

    // A mesh does not vouch for itself.
    folder.run("verify kit kit").fails(1, &["urn.obj: it is missing"]);
    folder.run("pack kit").succeeds();
    folder.run("verify kit kit").succeeds();
}

#[test]
fn an_unpacked_copy_may_differ_in_what_writing_changes_and_in_nothing_else() {
    let folder = Folder::new();
    let header = "ply\nformat ascii 1.0\nelement vertex 4\nproperty float x\nproperty float y\nproperty float z\n";
    let strips = "element tristrips 1\nproperty list int int vertex_indices\nend_header\n";
    let ply = |x: &str| format!("{header}{strips}0 0 0\n{x} 0 0\n0 1.00000012 0\n1 1 0\n4 0 1 2 3\n");
    let obj = "v 0 0 0\nv 1 0 0\nv 0 1 0\nusemtl unused\n# later\nusemtl red\nf 1 2 3\n";
    folder.put("kit/strips.ply", ply("101.22265625"));
    folder.put("kit/notes.obj", obj);
    folder.run("pack --archive kit").succeeds();
    folder.run("unpack kit.cog -o out").succeeds();
    folder.run("verify kit out").succeeds();
    folder.put("kit/strips.ply", ply("101.2227"));
    folder.put("kit/notes.obj", obj.replace("later", "other"));
    folder.run("verify kit out").fails(1, &["strips.ply", "notes.obj"]);
}

#[test]
fn an_update_packs_only_what_has_changed() {
    let folder = with_kit();
    folder.run("pack kit -o out").succeeds();
    let update = |flags: &str| {
        let report = folder.run(&format!("pack kit -o out --update --json{flags}")).succeeds().json();
        ["succeeded", "up_to_date"].map(|field| report["totals"][field].as_u64().unwrap())
    };
    assert_eq!(update(""), [0, 2]);
    // The log now knows them, so they are not even read as meshes.
    assert_eq!(update(" --max-vertices 1"), [0, 2]);
    folder.put("kit/props/small/ico.obj", Model::icosahedron().obj(5));
    folder.put("kit/new.obj", folder.get("vase.obj"));
    assert_eq!(update(""), [2, 1]);
    folder.put("out/new.obj.cog", &folder.get("out/new.obj.cog")[..50]);
    assert_eq!(update(""), [1, 2]);
    assert_eq!([update(" --keep-order"), update(" --keep-order"), update("")], [[3, 0], [0, 3], [3, 0]]);
    folder.run("verify kit out").succeeds();

    std::fs::remove_file(folder.path("kit/new.obj")).unwrap();
    let text = folder.run("pack kit -o out --update").succeeds().text().replace('\\', "/");
    assert!(text.starts_with("its source has gone: out/new.obj.cog\n0 files packed"), "{text}");
    folder.put("out/props/vase.obj.cog", "the user's own");
    folder.run("pack kit -o out --update").fails(1, &["--force"]);
}

#[test]
fn a_batch_names_what_it_leaves_behind_or_gives_totals_alone() {
    let folder = with_kit();
    let text = folder.run("pack kit -o out").succeeds().text().replace('\\', "/");
    assert!(
        text.contains("needed but left behind: kit/paint.mtl\nneeded but left behind: kit/skin [1].png\n"),
        "{text}"
    );
    assert_eq!(text.lines().count(), 5);
    assert!(folder.run("pack kit/props/vase.obj -o a.cog").succeeds().text().contains("paint.mtl"));
    for command in ["pack kit -f -o out --totals", "unpack out -o back --totals"] {
        let text = folder.run(command).succeeds().text();
        assert!(text.starts_with("2 files") && text.lines().count() == 1, "{text}");
    }
}

//! Scenes that come back byte for byte.

use super::document::{Document, FLOAT};
use super::samples::*;
use crate::identical::{assert_spelled, store};

#[test]
fn the_layout_of_json_is_learned_once() {
    let document = figure(&Patch::rough(6, 1));
    assert_spelled(document.glb(), 64);
    let json: serde_json::Value = serde_json::from_slice(&document.embedded()).unwrap();
    let pretty = serde_json::to_string_pretty(&json).unwrap();
    let layouts =
        [json.to_string(), pretty.replace("  ", "\t").replace('\n', "\r\n"), pretty.replace("\":", "\" :") + "\n\n"];
    for file in layouts {
        assert_spelled(file, 96);
    }
}

#[test]
#[ignore = "writes into the source tree"]
fn store_missing_files() {
    let document = with_negative_zeros();
    let json: serde_json::Value = serde_json::from_slice(&document.embedded()).unwrap();
    store("glb", document.glb());
    store("gltf", serde_json::to_string_pretty(&json).unwrap());
}

fn with_negative_zeros() -> Document {
    let mut document = simple();
    let flat = Patch::rough(6, 1).rows(|point| [point.x, point.y, if point.x < point.y { -0.0 } else { 0.0 }]);
    let positions = document.add_accessor(FLOAT, &flat);
    document.show([serde_json::json!({"attributes": {"POSITION": positions}, "mode": 0})]);
    document
}

#[cfg(feature = "cli")]
#[test]
fn buffer_files_come_back_and_are_compared() {
    let folder = crate::support::process::Folder::new();
    let mut document = with_negative_zeros();
    folder.put("kit/scene.gltf", document.gltf("data/scene.bin"));
    folder.put("kit/data/scene.bin", &document.buffer);
    folder.run("pack --identical kit/scene.gltf -o scene.cog").succeeds();
    folder.run("unpack scene.cog -o alone/").succeeds();
    folder.run("pack --identical --archive kit").succeeds();
    folder.run("unpack kit.cog -o together").succeeds();
    for name in ["scene.gltf", "data/scene.bin"] {
        for copy in ["alone", "together"] {
            assert!(folder.get(&format!("{copy}/{name}")) == folder.get(&format!("kit/{name}")), "{copy}/{name}");
        }
    }
    folder.run("verify kit kit.cog").succeeds();
    folder.run("unpack scene.cog -o -").fails(1, &["buffer files"]);

    document.buffer[0] ^= 1;
    folder.put("kit/data/scene.bin", &document.buffer);
    folder.run("verify kit/scene.gltf scene.cog").fails(1, &["scene.bin"]);
    folder.run("verify kit kit.cog").fails(1, &["scene.bin"]);

    folder.put("kit/deep/outside.gltf", document.gltf("../data/scene.bin"));
    folder.run("pack --identical kit/deep/outside.gltf -o outside.cog").succeeds();
    assert!(folder.run("unpack outside.cog -o new/deep/").succeeds().stderr.contains("must be moved"));
    assert!(folder.get("new/deep/scene.bin") == document.buffer && !folder.path("new/data").exists());
}

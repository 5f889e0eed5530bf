//! An archive writes nothing outside its folder, and nothing at all unless it writes everything.

use crate::support::process::Folder;
use crate::support::*;

/// An entry as the index spells it.
enum Listed<'a> {
    Folder(u8, &'a str),
    Link(u8, &'a str, &'a str),
    EmptyFile(u8, &'a str),
}
use Listed::{EmptyFile, Link};

/// An archive that is all index, written from the specification. The numbers are depths.
fn by_hand(entries: &[Listed]) -> Vec<u8> {
    const MODE_755: [u8; 2] = [0xED, 0x03];
    let mut names = vec![entries.len() as u8];
    names.extend(MODE_755);
    let mut storage = Vec::new();
    for entry in entries {
        let (depth, name, tag, target) = match *entry {
            Listed::Folder(depth, name) => (depth, name, 0, String::new()),
            Link(depth, name, target) => (depth, name, 1, format!("{target}\0")),
            EmptyFile(depth, name) => (depth, name, 2, String::new()),
        };
        names.extend([&[depth], name.as_bytes(), &[0]].concat());
        storage.extend([&MODE_755[..], &[tag], target.as_bytes()].concat());
    }
    let sizes = vec![0; entries.len()];
    let table = [names, sizes, storage].concat();
    let length = table.len() as u8;
    assert!(table.len() < 120);
    // One chunk of LZMA2 that is not compressed.
    let stream = [&[length, 1, 0, length - 1], &table[..], &[0]].concat();
    sealed(&[&b"\xC0og\x02\xF0"[..], &[stream.len() as u8], &stream].concat())
}

#[test]
fn names_that_could_lead_outside_are_refused() {
    let folder = Folder::new();
    let absolute = folder.path("escaped");
    let cases: [(&[Listed], &str); 7] = [
        (&[Listed::Folder(0, ".."), EmptyFile(1, "escaped")], "not allowed"),
        (&[EmptyFile(0, "../escaped")], "not allowed"),
        (&[EmptyFile(0, absolute.to_str().unwrap())], "not allowed"),
        (&[Listed::Folder(0, ""), EmptyFile(1, "escaped")], "not allowed"),
        (&[Link(0, "up", ".."), EmptyFile(1, "escaped")], "through a file or a link"),
        (&[Link(0, "up", ".."), Listed::Folder(0, "up"), EmptyFile(1, "escaped")], "repeated"),
        (&[EmptyFile(1, "escaped")], "out of range"),
    ];
    for (entries, cause) in cases {
        folder.put("bad.cog", by_hand(entries));
        folder.run("unpack bad.cog -o out").fails(1, &["bad.cog", cause]);
        assert_eq!(folder.listing(), ["bad.cog", "vase.obj"]);
    }
}

#[cfg(unix)]
#[test]
fn only_links_that_stay_inside_are_made() {
    let folder = Folder::new();
    let entries = [
        Listed::Folder(0, "a"),
        Link(1, "far", "../.."),
        Link(1, "root", ".."),
        Link(0, "b", "a/root/.."),
        Link(0, "c", "/"),
        Link(0, "d", "./a/root/e"),
        EmptyFile(0, "e"),
    ];
    folder.put("links.cog", by_hand(&entries));
    assert_eq!(folder.run("unpack links.cog -o out").succeeds().stderr.matches("may lead outside").count(), 3);
    assert_eq!(folder.listing(), ["links.cog", "out/a/root", "out/d", "out/e", "vase.obj"]);
}

fn with_archive() -> Folder {
    let folder = Folder::new();
    folder.put("kit/a.txt", "new");
    folder.put("kit/m/vase.obj", folder.get("vase.obj"));
    folder.put("kit/z.txt", "last");
    folder.run("pack --archive kit").succeeds();
    folder.put("out/a.txt", "old");
    folder
}

#[cfg(unix)]
#[test]
fn nothing_is_written_through_a_link_that_is_there() {
    use std::os::unix::fs::symlink;
    let folder = with_archive();
    folder.put("elsewhere/mine.txt", "mine");
    symlink("../elsewhere", folder.path("out/m")).unwrap();
    symlink("../elsewhere/mine.txt", folder.path("out/z.txt")).unwrap();
    folder.run("unpack kit.cog -f -o out").fails(1, &["out/m: a link is where a folder must go"]);
    folder.run("unpack kit.cog -f -o out --only z.txt").succeeds();
    assert!(folder.get("elsewhere/mine.txt") == b"mine" && folder.get("out/z.txt") == b"last");
    assert!(!folder.path("elsewhere/vase.obj").exists());
}

#[test]
fn a_failed_unpack_changes_nothing() {
    let folder = with_archive();
    // The last group is the one of text files.
    let mut cog = folder.get("kit.cog");
    let text = cog.windows(7).position(|window| window == b"newlast").unwrap();
    cog[text - 3] = 0x7F;
    folder.put("bad.cog", sealed(&cog[..cog.len() - 4]));
    let before = folder.listing();
    for (command, cause) in [
        ("unpack kit.cog -o out", "a.txt: the file exists"),
        ("unpack bad.cog -f -o out", "damaged"),
        ("unpack bad.cog -o new", "damaged"),
        ("unpack kit.cog -f -o out --max-vertices 100", "over the limit"),
        ("unpack kit.cog -f -o out --max-files 3", "4 files and folders: over the limit"),
        ("unpack kit.cog -f -o out --max-bytes 20000", "bytes: over the limit"),
        ("unpack kit.cog -f -o vase.obj", "vase.obj: not a directory"),
    ] {
        folder.run(command).fails(1, &[cause]);
        assert!(folder.listing() == before && folder.get("out/a.txt") == b"old", "{command}");
    }
    assert!(!folder.path("new").exists() && !folder.path("out/m").exists());
    // Neither a listing nor another group's file needs the damaged group.
    folder.run("info bad.cog").succeeds();
    folder.run("unpack bad.cog -o out --only vase.obj").succeeds();

    folder.put("out/z.txt/in-the-way", "");
    folder.run("unpack kit.cog -f -o out").fails(1, &["a folder is where a file must go"]);
    assert_eq!(folder.get("out/a.txt"), b"old");
}

#[test]
fn files_that_were_moved_in_are_taken_back_if_a_later_one_cannot_be() {
    let folder = with_archive();
    let obstacle = folder.path("out/z.txt");
    // It appears after the first look for obstacles.
    let options = meshcog::Options::default().overwrite(true).progress(move |_| {
        _ = std::fs::create_dir(&obstacle);
        std::ops::ControlFlow::Continue(())
    });
    let archive = meshcog::Archive::open(folder.path("kit.cog"), &options).unwrap();
    assert!(archive.unpack(folder.path("out"), &options).unwrap_err().to_string().contains("z.txt"));
    assert!(folder.get("out/a.txt") == b"old" && !folder.path("out/m").exists());
}

#[test]
fn an_archive_neither_holds_nor_replaces_itself() {
    let folder = with_archive();
    for _ in 0..2 {
        assert!(folder.run("pack --archive kit -f -o kit/own.cog").succeeds().stderr.contains("within its own folder"));
        assert_eq!(folder.run("verify kit kit/own.cog --json").succeeds().json()["files_held"], 3);
    }
    folder.run("pack --archive kit -o own.cog").succeeds();
    folder.run("unpack own.cog -f -o .").fails(1, &["the output is the input"]);
}

//! Files that come back byte for byte, and what their spelling costs.

use meshcog::{Archive, ArchiveBuilder, ErrorKind, Format, Limits, Options, Packed};

use crate::support::*;

fn identical() -> Options {
    Options::default().identical(true)
}

#[track_caller]
pub fn assert_identical(file: impl AsRef<[u8]>) -> Packed {
    let file = file.as_ref();
    let packed = meshcog::pack_bytes(file, &identical()).unwrap();
    let original = meshcog::original(packed.bytes(), &identical()).unwrap().unwrap();
    assert!(original.bytes() == file, "other bytes came back");
    assert_eq!(&meshcog::info(packed.bytes(), &identical()).unwrap(), packed.info());
    packed
}

/// The file must be spelled from its mesh, in at most so many bytes.
#[track_caller]
pub fn assert_spelled(file: impl AsRef<[u8]>, most_bytes: usize) -> Packed {
    let packed = assert_identical(file);
    let size = stream_size(&packed, "spelling");
    assert!((1..=most_bytes).contains(&size), "{size} bytes: {:?}", packed.info().streams);
    packed
}

fn rough() -> Model {
    motif(9, &mut Rng::with_seed(1))
}

/// An OBJ whose coordinates are printed by `number`.
fn obj_in(number: impl Fn(f64) -> String) -> String {
    let line = |line: &str| match line.strip_prefix("v ") {
        Some(rest) => {
            format!("v {}\n", Vec::from_iter(rest.split(' ').map(|word| number(word.parse().unwrap()))).join(" "))
        }
        None => format!("{line}\n"),
    };
    rough().obj(6).lines().map(line).collect()
}

/// An exponent as C prints it.
fn scientific(value: f64, digits: usize) -> String {
    let text = format!("{value:.6e}");
    let (mantissa, exponent) = text.split_once('e').unwrap();
    format!("{mantissa}e{:+0width$}", exponent.parse::<i32>().unwrap(), width = digits + 1)
}

fn in_each_number_format() -> [String; 8] {
    let formats: [&dyn Fn(f64) -> String; 8] = [
        &|x| format!("{x:.6}"),
        &|x| format!("{x:.3}").replace('.', ","),
        &|x| format!("{x:12.5}"),
        &|x| format!("{x}"),
        &|x| format!("{:?}", x * std::f64::consts::PI),
        &|x| format!("{:.20}", x as f32),
        &|x| scientific(x, 2),
        &|x| scientific(x, 3).to_uppercase(),
    ];
    formats.map(obj_in)
}

#[test]
fn a_number_format_is_learned_once() {
    for file in in_each_number_format() {
        assert_spelled(file, 32);
    }
}

#[test]
fn line_ends_blanks_and_marks_are_learned_once() {
    let obj = format!("# made by hand\nmtllib a.mtl\no thing\nusemtl wood\n{}# end\n", rough().obj(6));
    let spellings = [
        obj.replace('\n', "\r\n"),
        obj.replace('\n', "\r"),
        obj.replace('\n', " \n\n"),
        obj.replace("v ", "v\t ").replace("f ", "  f \\\n "),
        format!("\u{FEFF}{}", obj.trim_end()),
        format!("{obj}\x1A\0\0"),
    ];
    for file in spellings {
        assert_spelled(file, 72);
    }
}

/// A strip of quads whose corners cite three UVs and one normal, through `corner`.
fn strip(lists: &str, corner: impl Fn(i32, i32) -> String) -> String {
    let random = &mut Rng::with_seed(1);
    let vertices = (0..120).map(|k| format!("v {} {} 0.{:03}\n", k / 2, k % 2, random.u32(..1000)));
    let face = |k: i32| format!("f {}\n", [0, 2, 3, 1].map(|step| corner(2 * k + step, k)).join(" "));
    vertices.collect::<String>() + lists + &(0..59).map(face).collect::<String>()
}

/// No habit explains the order of the last.
fn in_each_numbering() -> [String; 6] {
    let once = "vt 0 0\nvt 0.5 1\nvt 1 0.25\nvn 0 -0 1\n";
    let for_each_vertex = once.replace("vn 0 -0 1\n", "").repeat(40);
    [
        strip(once, |vertex, _| format!("{}/{}/1", vertex + 1, 3 - vertex % 3)),
        strip(once, |vertex, _| format!("{}/{}/-1", vertex - 120, vertex % 3 - 3)),
        strip(&for_each_vertex, |vertex, _| format!("{0}/{0}", vertex + 1)),
        strip(&format!("vt 0.125 0.75\n{once}vn 1 0 0\n"), |vertex, _| format!("{}/3/1", vertex + 1)),
        strip(once, |vertex, face| if face % 2 == 0 { format!("{}//1", vertex + 1) } else { (vertex + 1).to_string() }),
        strip(&for_each_vertex, |vertex, face| format!("{}/{}", vertex + 1, (vertex * 37 + face) % 120 + 1)),
    ]
}

#[test]
fn the_numbering_of_uvs_and_normals_comes_back() {
    for (file, most_bytes) in in_each_numbering().iter().zip([72, 72, 72, 72, 72, 300]) {
        assert_spelled(file, most_bytes);
    }
}

#[test]
fn each_format_is_spelled_from_its_mesh() {
    let mesh = read(dressed(&rough(), |point| [point.x, point.y]));
    for format in [Format::Obj, Format::Ply, Format::PlyAscii, Format::PlyBigEndian, Format::Stl, Format::StlAscii] {
        let file = written(&mesh, format);
        let packed = assert_spelled(&file, 200);
        let copy = meshcog::unpack(packed.bytes(), &Options::default()).unwrap();
        assert_eq!(contents(&copy), contents(&read(&file)));
        assert!(meshcog::header(packed.bytes(), &identical()).unwrap().identical);
    }
}

fn ply_of_every_part() -> String {
    let random = &mut Rng::with_seed(1);
    let mut file =
        "ply\r\nformat ascii 1.0\r\ncomment scan\r\nelement vertex 90\r\nproperty float y\r\nproperty float x\r\n\
        property uint8 red\r\nproperty float z\r\nelement face 30\r\nproperty list uchar int vertex_index\r\n\
        property list uchar float texcoord\r\nelement edge 30\r\nproperty int vertex1\r\nproperty int vertex2\r\n\
        element path 30\r\nproperty list uchar short steps\r\nend_header\r\n"
            .to_owned();
    let mut real = || format!("{:.4}", random.f64());
    (0..90).for_each(|k| file += &format!("{} {} {k} {} \r\n", real(), real(), real()));
    for k in (0..90).step_by(3) {
        file += &format!("3 {k} {} {} 6 {}\r\n", k + 1, k + 2, [(); 6].map(|()| real()).join(" "));
    }
    (0..30).for_each(|k| file += &format!("{k} {}\r\n", 89 - k));
    (0..30).for_each(|k| file += &format!("2 {} -{k}1\r\n", k * 977));
    file
}

#[test]
fn every_part_of_a_ply_has_its_field() {
    assert_spelled(ply_of_every_part(), 256);
}

#[test]
fn what_no_field_explains_is_corrected() {
    let odd =
        "v +1 .5 5.\nv 1e0 -0 0x\nv nan inf 1.#INF\nvt 0.5\nvt 1 2 3\nf 01 2 3 # {braces}\nl 1 2\np 1 2\ng\nsurf 1 2\n";
    let obj = rough().obj(6);
    assert_spelled(format!("{obj}{}", odd.replace("0x", "0")), 200);
    assert!(!assert_identical(format!("{obj}{odd}")).info().is_mesh);
    let wide: Vec<u8> = obj.encode_utf16().flat_map(u16::to_le_bytes).collect();
    let packed = assert_identical(&wide);
    assert_eq!(meshcog::unpack(packed.bytes(), &identical()).unwrap().counts(), read(&obj).counts());
}

#[test]
fn a_file_that_is_no_mesh_comes_back_and_says_so() {
    for file in [&b""[..], b"hello\n", b"\x89PNG\r\n\x1A\n\0\0", b"ply\nformat ascii 1.0\nelement vertex 9\n"] {
        let packed = assert_identical(file);
        assert!(packed.info().identical && !packed.info().is_mesh);
        assert!(!meshcog::header(packed.bytes(), &identical()).unwrap().is_mesh);
        assert!(meshcog::unpack(packed.bytes(), &identical()).unwrap_err().to_string().contains("mesh"));
    }
}

#[test]
fn verifying_compares_bytes() {
    let file = rough().obj(6);
    let cog = assert_identical(&file).into_bytes();
    assert!(meshcog::verify_bytes(file.as_bytes(), &cog, &Options::default()).unwrap().info.identical);
    let error = meshcog::verify_bytes(format!("{file}\n").as_bytes(), &cog, &Options::default()).unwrap_err();
    assert_eq!(error.kind(), ErrorKind::Mismatch);
    assert!(error.to_string().contains(&format!("from byte {}", file.len())));
}

#[test]
fn it_needs_bytes_and_excludes_every_change() {
    let file = rough().obj(6);
    let changes =
        [identical().max_error(0.1), identical().lossy(true), identical().comments(false), identical().subdivide(true)];
    for options in changes {
        assert!(meshcog::pack_bytes(file.as_bytes(), &options).unwrap_err().to_string().contains("exclude"));
    }
    assert!(meshcog::pack(&read(&file), &identical()).is_err());
    let ordinary = meshcog::pack_bytes(file.as_bytes(), &Options::default()).unwrap();
    assert_eq!(meshcog::original(ordinary.bytes(), &Options::default()).unwrap(), None);
}

fn archived(files: &[(String, Vec<u8>)], options: &Options) -> Vec<u8> {
    let mut builder = ArchiveBuilder::new();
    files.iter().for_each(|(name, bytes)| builder.add_bytes(name, &bytes[..]).unwrap());
    let mut cog = Vec::new();
    builder.write_to(&mut cog, options).unwrap();
    cog
}

#[test]
fn an_archive_gives_back_every_byte_and_still_shares() {
    let prop = |k: usize| format!("o prop{k}\n{}", rough().obj(6)).replace('\n', "\r\n");
    let mut files: Vec<_> = (0..4).map(|k| (format!("{k}.obj"), prop(k).into_bytes())).collect();
    let alone = assert_identical(&files[0].1).bytes().len();
    assert!(archived(&files, &identical()).len() < 3 * alone);

    files.push(("wide.obj".into(), prop(4).encode_utf16().flat_map(u16::to_le_bytes).collect()));
    files.push(("cut.ply".into(), b"ply\nformat".to_vec()));
    let cog = archived(&files, &identical());
    let archive = Archive::new(&cog, &identical()).unwrap();
    for (name, bytes) in &files {
        assert!(&archive.file(name, &identical()).unwrap() == bytes, "{name}");
    }
    assert_eq!(archive.mesh("1.obj", &identical()).unwrap().counts(), read(prop(1)).counts());
}

#[test]
fn text_that_the_general_compressor_does_better_is_left_to_it() {
    let random = &mut Rng::with_seed(1);
    let line = |_| format!("# {}\n", String::from_iter((0..60).map(|_| random.alphanumeric())));
    let lines: Vec<String> = (0..200).map(line).collect();
    let file = format!("v 0 0 0\n{}", lines.concat().repeat(6));
    let options = Options::default();
    let as_mesh = meshcog::pack(&read(&file), &options).unwrap().bytes().len();
    let packed = meshcog::pack_bytes(file.as_bytes(), &options).unwrap();
    assert!(packed.info().identical && packed.bytes().len() < as_mesh);
    assert_eq!(meshcog::unpack(packed.bytes(), &options).unwrap().counts().vertices, 1);
    assert!(archived(&[("a.obj".into(), file.clone().into())], &options).len() < packed.bytes().len() + 64);
    assert!(!meshcog::pack_bytes(file.as_bytes(), &options.grid(0.5)).unwrap().info().identical);
}

#[test]
fn nonsense_in_a_spelling_is_refused_or_harmless() {
    let mut limits = Limits::default();
    limits.bytes = 1 << 16;
    let options = Options::default().limits(limits);
    let file =
        strip("vt 0 0\nvt 0.5 1\nvt 1 -0\nvt 9 9\n", |vertex, face| format!("{}/{}", vertex + 1, face * face % 3 + 1));
    let packed = assert_spelled(file, 100);
    let body = &packed.bytes()[..packed.bytes().len() - 4];
    let start = body.len() - stream_size(&packed, "spelling");
    let random = &mut Rng::with_seed(1);
    let is_refused = |_: &usize| {
        let mut body = body.to_vec();
        let place = random.usize(start..body.len());
        body[place] = random.u8(..);
        meshcog::original(&sealed(&body), &options).is_err()
    };
    assert!((0..100).filter(is_refused).count() > 50);
}

/// Adds a file to `tests/stored_bytes`, under a name that ends in its checksum, unless it is there.
pub fn store(name: &str, file: impl AsRef<[u8]>) {
    let folder = std::path::Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/stored_bytes");
    let path = folder.join(format!("{name}_{:08x}.cog", crc32fast::hash(file.as_ref())));
    if !path.exists() {
        std::fs::create_dir_all(folder).unwrap();
        std::fs::write(path, assert_identical(file).bytes()).unwrap();
    }
}

#[test]
#[ignore = "writes into the source tree"]
fn store_missing_files() {
    in_each_number_format().iter().for_each(|file| store("numbers", file));
    in_each_numbering().iter().for_each(|file| store("numbering", file));
    let obj = format!("# a part\no thing\nusemtl wood\n{}", dressed(&rough(), |point| [point.x, point.y]));
    for format in [Format::Obj, Format::Ply, Format::PlyBigEndian, Format::Stl, Format::StlAscii] {
        store(format.extension(), written(&read(&obj), format));
    }
    store("ply", ply_of_every_part());
    store("plain", "no mesh at all\n");
    store("tables", crate::tables::splats());
    store("tables", crate::tables::compressed_splats());
}

#[cfg(feature = "cli")]
mod command {
    use crate::support::process::Folder;

    #[test]
    fn any_file_comes_back_under_its_name_and_a_mesh_still_converts() {
        let folder = Folder::new();
        folder.put("notes.txt", "hello");
        folder.put("cut.ply", "ply\nformat");
        folder.put("tile.obj", super::rough().obj(4).replace('\n', "\r\n"));
        folder.put("misnamed.obj", super::written(&super::rough().mesh(), meshcog::Format::Ply));
        let names = ["notes.txt", "cut.ply", "tile.obj", "misnamed.obj"];
        let run = folder.run(&format!("pack --identical {} -o packed", names.join(" "))).succeeds();
        assert!(run.stderr.contains("cut.ply") && !run.stderr.contains("notes.txt"), "{}", run.stderr);
        folder.run("unpack packed -o back").succeeds();
        for name in names {
            assert!(folder.get(name) == folder.get(&format!("back/{name}")), "{name}");
            assert!(folder.run(&format!("verify {name} packed/{name}.cog")).succeeds().text().contains("identical"));
        }
        assert!(folder.run("unpack packed/tile.obj.cog -o -").succeeds().stdout == folder.get("tile.obj"));
        folder.run("unpack packed/tile.obj.cog -o tile.glb").succeeds();
        assert!(folder.get("tile.glb").starts_with(b"glTF"));
        folder.run("pack --identical --lossy tile.obj").fails(2, &["--lossy"]);

        folder.put("tile.obj", super::rough().obj(4));
        folder.run("verify tile.obj packed/tile.obj.cog").fails(1, &["bytes differ"]);
    }
}

//! An OBJ's `o`, `g`, `usemtl` and `s` statements come back where they stood.

use meshcog::{Format, Options};

use crate::support::*;

/// An OBJ from statements between semicolons. Each `f` becomes a triangle of its own size and place.
fn obj(script: &str) -> String {
    let line = |(k, statement): (usize, &str)| match statement.trim() {
        "f" => format!("v {k} 0 0\nv {k}.5 0 0\nv {k} {} 0\nf -3 -2 -1\n", k + 1),
        statement => format!("{statement}\n"),
    };
    script.split(';').enumerate().map(line).collect()
}

/// The statements and faces of a file in their order, each face by its height.
fn outline(file: &str) -> Vec<String> {
    let mesh = read(file);
    let positions: Vec<[f64; 3]> = mesh.positions().collect();
    let mut heights = mesh.cells().map(|cell| cell.vertices().iter().map(|&v| positions[v as usize][1]).sum::<f64>());
    let describe = |line: &str| match line.split(' ').next() {
        Some("f") => Some(format!("f {}", heights.next().unwrap())),
        Some("o" | "g" | "usemtl" | "s") => Some(line.to_owned()),
        _ => None,
    };
    file.lines().filter_map(describe).collect()
}

fn unpacked(file: &str, options: &Options) -> String {
    let (packed, _) = round_trip(&read(file), options);
    text(&meshcog::unpack(packed.bytes(), options).unwrap(), Format::Obj)
}

#[test]
fn statements_come_back_in_their_places() {
    let scripts = [
        "s off; f",
        "s; f",
        "o A; s 1; f; o B; s 1; f",
        "o A; s 1; usemtl red; f; o B; f; s 1; f",
        "g G1; o A; f; g G2; o B; f",
        "o A; g body; f; o B; g body; f",
        "o A; f; o B; f; o A; f; o A; f",
        "g a; f; g b; f; g a; f; g; f",
        "g default; s 1; g ball; usemtl red; f; g default; g box; usemtl red; f",
        "o A; usemtl spare; usemtl red; f; o B; usemtl red; f; s off",
        "s 1; f; s off; f; s 1; f; usemtl a; f; usemtl b; f; usemtl a; f",
        "s 1; o cloud; v 9 9 9; g before; o solid; f; o last; v 8 8 8",
        "# Blender v2.79 (sub 0); o A; usemtl None; s off; f; o B; usemtl None; s off; f",
    ];
    for file in scripts.map(obj) {
        for options in [Options::default(), Options::default().keep_order(true).comments(false)] {
            assert_eq!(outline(&unpacked(&file, &options)), outline(&file));
        }
    }
}

#[test]
fn the_likeliest_statements_cost_nothing_and_others_little() {
    let pack = |script: &str| assert_exact(&read(obj(script)));
    for script in ["o A; usemtl a; s 1; f; o B; usemtl a; s 1; f", "# Blender 4.2.0; o A; s 0; usemtl a; f; s 1; f"] {
        assert_eq!(pack(script).info().version, 1, "{script}");
    }
    let many: String = (0..50).map(|k| format!("g default; s off; g part{k}; usemtl paint; f;")).collect();
    assert!((1..=4).contains(&stream_size(&pack("s off; f"), "statements")));
    assert!((1..=20).contains(&stream_size(&pack(&many), "statements")));
}

#[test]
fn runs_that_alternate_all_the_time_are_gathered_within_their_object() {
    let alternating = "s 1; f; s off; f;".repeat(20);
    let file = obj(&format!("o A; {alternating} o A; {alternating} s 1; f"));
    let mut statements = outline(&unpacked(&file, &Options::default()));
    statements.retain(|line| !line.starts_with('f'));
    assert_eq!(statements, ["o A", "s 1", "s off", "o A", "s 1", "s off", "s 1"]);
    assert_eq!(outline(&unpacked(&file, &Options::default().keep_order(true))), outline(&file));
}

#[test]
fn verify_notices_other_statements() {
    let packed = assert_exact(&read(obj("g G; o A; f")));
    let error = meshcog::verify(&read(obj("o A; g G; f")), packed.bytes(), &Options::default()).unwrap_err();
    assert!(error.to_string().contains("statements differ"), "{error}");
}

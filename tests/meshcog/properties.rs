//! Arbitrary meshes under all options. The seed is fixed, so a failure repeats.

use meshcog::{Format, Options};
use proptest::prelude::*;
use proptest::test_runner::{Config, RngSeed};

use crate::support::*;

fn number() -> impl Strategy<Value = f64> {
    prop_oneof![
        8 => (-3..4).prop_map(f64::from),
        8 => (-99_999..99_999).prop_map(|k| f64::from(k) / 1e4),
        1 => any::<f32>().prop_map(f64::from),
        1 => any::<u64>().prop_map(f64::from_bits),
        1 => prop::sample::select(vec![f64::NAN, f64::INFINITY, f64::MAX, f64::MIN_POSITIVE, -0.0]),
    ]
}

/// An OBJ of random cells, repeated by a group so that some of them make pieces.
fn soup() -> impl Strategy<Value = String> {
    let corner = (0..12usize, prop::option::weighted(0.9, 1..5), prop::option::weighted(0.9, 1..5));
    let cell = (prop::sample::select(vec!["f", "f", "f", "f", "l", "p"]), prop::collection::vec(corner, 1..6), 0..3);
    let vectors = |count| prop::collection::vec([number(), number(), number()], count);
    (
        vectors(12),
        vectors(4),
        prop::collection::vec(cell, 0..24),
        prop::sample::select(&GROUPS[..17]),
        any::<[bool; 2]>(),
    )
        .prop_map(|(points, values, cells, (group, _), [attributes, colours])| {
            let mut obj: String = values
                .iter()
                .filter(|_| attributes)
                .map(|[a, b, c]| format!("vt {a:e} {b:e}\nvn {a:e} {b:e} {c:e}\n"))
                .collect();
            for (copy, element) in matrices(group).iter().enumerate() {
                for (k, point) in points.iter().enumerate() {
                    let p = if point.iter().all(|x| x.abs() < 1e3) {
                        (element * Point::from(*point)).map(|x| (x * 1e6).round() / 1e6)
                    } else {
                        Point::from(*point)
                    };
                    obj += &format!(
                        "v {:e} {:e} {:e}{}\n",
                        p.x,
                        p.y,
                        p.z,
                        if colours { format!(" {:e} 1 {k}", values[k % 4][0]) } else { String::new() }
                    );
                }
                for (keyword, corners, material) in &cells {
                    let index = |index: &Option<i32>| index.map_or(String::new(), |index| index.to_string());
                    let corners: String = corners
                        .iter()
                        .map(|(v, t, n)| format!(" {}/{}/{}", 12 * copy + v + 1, index(t), index(n)))
                        .collect();
                    obj += &format!("usemtl m{material}\n{keyword}{corners}\n");
                }
            }
            obj
        })
}

proptest! {
    #![proptest_config(Config { cases: 300, rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..Config::default() })]

    #[test]
    fn any_mesh_comes_back_exactly(obj in soup(), format in prop::sample::select(vec![Format::Obj, Format::Obj, Format::Ply, Format::PlyAscii, Format::Stl])) {
        let source = read(obj);
        // Without a triangle there is no STL to start from.
        let has_triangle = source.cells().any(|cell| cell.kind() == meshcog::CellKind::Face && cell.vertices().len() > 2);
        prop_assume!(has_triangle || format != Format::Stl);
        let mesh = read(written(&source, format));
        let (_, copy) = round_trip(&mesh, &Options::default());
        let cells = |mesh: &meshcog::Mesh| contents(mesh).into_iter().filter(|line| format != Format::Stl || !line.contains("NaN")).collect::<Vec<_>>();
        prop_assert_eq!(cells(&copy), cells(&mesh));
    }

    #[test]
    fn any_options_keep_their_promises(obj in soup(), exponents in [-7..2, -6..1, -3..3], flags in any::<[bool; 4]>()) {
        let ([max_error, uv_error, normal_error], mesh) = (exponents.map(|e| 10f64.powi(e)), read(obj));
        let options = Options::default().max_error(max_error).uv_error(uv_error).normal_error(normal_error);
        let options = options.keep_order(flags[0]).symmetry(flags[1] || flags[2]).comments(flags[2]).subdivide(flags[3] && mesh.counts().faces < 20);
        let packed = meshcog::pack(&mesh, &options).unwrap();
        prop_assert!(meshcog::verify(&mesh, packed.bytes(), &options).unwrap().largest_error <= max_error);
        prop_assert_eq!(meshcog::pack(&mesh, &options).unwrap().into_bytes(), packed.bytes());
        prop_assert!(meshcog::detect(&mesh, &options).unwrap().stored_vertices <= mesh.counts().vertices);
    }
}

//! Times each step on generated meshes, and whole processes beside Draco's tools where they are installed.
//!
//! `cargo bench` runs all of it. `cargo bench -- steps`, `-- draco` or `-- shapes` runs one table.

#[expect(dead_code, reason = "the tests and the asset generator use the rest")]
#[path = "../examples/make_assets/models.rs"]
mod models;

use std::f64::consts::TAU;
use std::process::{Command, Stdio};
use std::time::Instant;

use fastrand::Rng;
use meshcog::{Format, Mesh, Options};
use models::{Model, Point};

const TRIANGLES: u32 = 1_000_000;
/// Draco's worst-case error at 14 bits on the torus.
const MAX_ERROR: f64 = 5.4e-4;

/// The median seconds of some runs, and the last result.
fn timed<T>(runs: usize, mut work: impl FnMut() -> T) -> (f64, T) {
    let mut results: Vec<(f64, T)> = (0..runs)
        .map(|_| Instant::now())
        .map(|start| (work(), start))
        .map(|(result, start)| (start.elapsed().as_secs_f64(), result))
        .collect();
    results.sort_by(|a, b| a.0.total_cmp(&b.0));
    results.swap_remove(runs / 2)
}

fn bytes_of(mesh: &Mesh, format: Format) -> Vec<u8> {
    let mut bytes = Vec::new();
    meshcog::write_to(mesh, format, &mut bytes).unwrap();
    bytes
}

fn torus(order: u32) -> Mesh {
    let model = Model::torus(TRIANGLES, order).posed(&mut Rng::with_seed(1));
    let positions: Vec<[f32; 3]> = model.points.iter().map(|point| point.cast().into()).collect();
    Mesh::from_polygons(&positions, &model.faces).unwrap()
}

fn steps() {
    println!(
        "\nmilliseconds for {TRIANGLES} triangles\n{:10}{}",
        "order",
        ["read PLY", "read OBJ", "detect", "pack", "unpack", "write PLY", "write OBJ"]
            .map(|step| format!("{step:>11}"))
            .concat()
    );
    let options = Options::default().max_error(MAX_ERROR);
    for order in [1, 12] {
        let mesh = torus(order);
        let (pack, packed) = timed(3, || meshcog::pack(&mesh, &options).unwrap());
        let (unpack, copy) = timed(5, || meshcog::unpack(packed.bytes(), &options).unwrap());
        let [(write_ply, ply), (write_obj, obj)] =
            [Format::Ply, Format::Obj].map(|format| timed(5, || bytes_of(&copy, format)));
        let [read_ply, read_obj] =
            [ply, obj].map(|bytes| timed(5, || meshcog::read_bytes(&bytes, &options).unwrap()).0);
        let (detect, _) = timed(3, || meshcog::detect(&mesh, &Options::default()).unwrap());
        println!(
            "{order:<10}{}",
            [read_ply, read_obj, detect, pack, unpack, write_ply, write_obj]
                .map(|s| format!("{:11.0}", 1e3 * s))
                .concat()
        );
    }
}

fn draco() {
    let folder = tempfile::tempdir().unwrap();
    let run = |program: &str, arguments: &str| {
        let status =
            || Command::new(program).args(arguments.split(' ')).current_dir(&folder).stdout(Stdio::null()).status();
        let (seconds, status) = timed(5, status);
        status.is_ok_and(|status| status.success()).then_some(seconds)
    };
    println!("\nseconds for whole processes\n{:16}{:>10}{:>10}{:>10}", "", "meshcog", "Draco", "ratio");
    for order in [1, 12] {
        std::fs::write(folder.path().join("in.ply"), bytes_of(&torus(order), Format::Ply)).unwrap();
        let commands = [
            ("pack", format!("pack in.ply -f --max-error {MAX_ERROR}"), "draco_encoder", "-i in.ply -o in.drc -qp 14"),
            ("unpack", "unpack in.ply.cog -f -o out.ply".to_owned(), "draco_decoder", "-i in.drc -o out.ply"),
        ];
        for (step, ours, peer, theirs) in commands {
            let ours = run(env!("CARGO_BIN_EXE_meshcog"), &ours).unwrap();
            let theirs = run(peer, theirs)
                .map_or("  not installed".to_owned(), |theirs| format!("{theirs:10.3}{:10.2}", ours / theirs));
            println!("{:16}{ours:10.3}{theirs}", format!("{step}, order {order}"));
        }
    }
}

/// Shapes that would make a careless algorithm quadratic.
fn shapes() {
    let parts = |noise: f64| {
        let (part, mut random) = (Model::torus(32, 1), Rng::with_seed(1));
        let place =
            |k: u32| Point::new(f64::from(k % 317), f64::from(k / 317), 0.001 * f64::from(k * 7919 % 1000)) * 12.0;
        (0..100_000).fold(Model::default(), |all, k| {
            all.joined(&part.noisy(noise, &mut random).mapped(|point| point + place(k)))
        })
    };
    let fan = || {
        let mut random = Rng::with_seed(1);
        let rim = (0..100_000)
            .map(|k| TAU * f64::from(k) / 1e5)
            .map(|angle| Point::new(angle.cos(), angle.sin(), 0.01 * random.f64()));
        Model {
            points: rim.chain([Point::z()]).collect(),
            faces: (0..100_000).map(|k| vec![k, (k + 1) % 100_000, 100_000]).collect(),
        }
    };
    let on_sphere = |model: Model| model.noisy(1e-3, &mut Rng::with_seed(1)).mapped(|point| point.normalize());
    let profile: Vec<(f64, f64)> =
        (0..128).map(|k| f64::from(k) / 64.0).map(|y| (1.0 + 0.3 * (3.0 * y).sin(), y)).collect();
    let shapes: [(&str, &dyn Fn() -> Model); 8] = [
        ("geodesic sphere", &|| Model::geodesic_sphere(224)),
        ("irregular sphere", &|| on_sphere(Model::geodesic_sphere(224))),
        ("lathed, order 4,096", &|| Model::lathe(4096, &profile)),
        ("flat grid", &|| Model::sheet(708, 708, |i, j| Point::new(i.into(), j.into(), 0.0)).triangulated(|_| false)),
        ("100,000 copies", &|| parts(0.0)),
        ("100,000 near copies", &|| parts(0.01)),
        ("100,000 neighbours", &fan),
        ("coincident points", &|| Model { points: vec![Point::x(); 1_000_000], faces: Vec::new() }),
    ];
    println!(
        "\nseconds, exact\n{:22}{}",
        "",
        ["vertices", "faces", "group", "detect", "pack", "unpack", "verify", "bytes"]
            .map(|title| format!("{title:>10}"))
            .concat()
    );
    for (name, model) in shapes {
        let (mesh, options) = (model().mesh(), Options::default());
        let (detect, found) = timed(1, || meshcog::detect(&mesh, &options).unwrap());
        let (pack, packed) = timed(1, || meshcog::pack(&mesh, &options).unwrap());
        let (unpack, _) = timed(1, || meshcog::unpack(packed.bytes(), &options).unwrap());
        let (verify, _) = timed(1, || meshcog::verify(&mesh, packed.bytes(), &options).unwrap());
        let (counts, times) =
            (mesh.counts(), [detect, pack, unpack, verify].map(|seconds| format!("{seconds:10.2}")).concat());
        println!(
            "{name:22}{:10}{:10}{:>10}{times}{:10}",
            counts.vertices,
            counts.faces,
            found.group.name,
            packed.bytes().len()
        );
    }
}

fn main() {
    let wanted: Vec<String> = std::env::args().skip(1).filter(|argument| !argument.starts_with('-')).collect();
    for (name, table) in [("steps", steps as fn()), ("draco", draco), ("shapes", shapes)] {
        if wanted.is_empty() || wanted.iter().any(|wanted| wanted == name) {
            table();
        }
    }
}

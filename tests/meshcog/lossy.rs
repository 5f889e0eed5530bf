//! What a bound may do to a mesh, and what it must not.

use std::collections::HashSet;
use std::f64::consts::TAU;

use meshcog::{Archive, ArchiveBuilder, Demand, ErrorKind, Format, Mesh, Options, Packed};

use crate::support::*;

fn pack(mesh: &Mesh, options: Options) -> Packed {
    meshcog::pack(mesh, &options).unwrap()
}

fn size(mesh: &Mesh, options: Options) -> usize {
    pack(mesh, options).bytes().len()
}

fn rough_ring() -> Model {
    Model::torus(500, 1).triangulated(|_| false)
}

fn as_format(mesh: &Mesh, format: Format) -> Mesh {
    read(written(mesh, format))
}

/// The corners of each face.
fn faces(mesh: &Mesh) -> Vec<Vec<Point>> {
    let points: Vec<Point> = mesh.positions().map(Point::from).collect();
    mesh.cells().map(|cell| cell.vertices().iter().map(|&vertex| points[vertex as usize]).collect()).collect()
}

fn area(corners: &[Point]) -> Point {
    corners.windows(2).map(|edge| (edge[0] - corners[0]).cross(&(edge[1] - corners[0]))).sum()
}

fn width(corners: &[Point]) -> f64 {
    let edge = |k: usize| (corners[k] - corners[(k + 1) % corners.len()]).norm();
    area(corners).norm() / (0..corners.len()).map(edge).fold(0.0, f64::max)
}

fn distinct(mesh: &Mesh) -> usize {
    mesh.positions().map(|position| position.map(|x| (x + 0.0).to_bits())).collect::<HashSet<_>>().len()
}

/// The width of each face that has turned over or lost its area.
fn turned_widths(original: &Mesh, copy: &Mesh) -> Vec<f64> {
    let is_turned =
        |(old, new): &(Vec<Point>, Vec<Point>)| area(old).dot(&area(new)) <= 1e-12 * area(old).norm_squared();
    faces(original).into_iter().zip(faces(copy)).filter(is_turned).map(|(old, _)| width(&old)).collect()
}

fn assert_unharmed(mesh: &Mesh, options: Options, bound: f64) -> Packed {
    let (packed, copy) = round_trip(mesh, &options.keep_order(true));
    assert_eq!(distinct(&copy), distinct(mesh));
    let turned = turned_widths(mesh, &copy);
    assert!(turned.iter().all(|&width| width <= bound / 10.0), "{turned:?}");
    assert_eq!([packed.merged_vertices(), packed.turned_faces()], [0, turned.len()]);
    for (old, new) in faces(mesh).iter().zip(faces(&copy)) {
        assert!(old.iter().zip(&new).all(|(old, new)| (old - new).norm() <= bound));
        let is_flat = |corners: &[Point], axis: usize| corners.iter().all(|corner| corner[axis] == corners[0][axis]);
        assert!((0..3).all(|axis| is_flat(&new, axis) || !is_flat(old, axis)), "{old:?} became {new:?}");
    }
    packed
}

/// Loose triangles of up to this width, each with a vertex that all but touches the one before.
fn slivers(count: usize, width: f64, random: &mut Rng) -> Model {
    let mut model = Model::default();
    let mut near = |middle: Point, reach: f64| middle + Point::from_fn(|_, _| reach * (2.0 * random.f64() - 1.0));
    let mut end = Point::zeros();
    for _ in 0..count {
        let start = near(end, 0.1 * width);
        end = near(start, 0.5);
        model.add_face([start, end, near((start + end) / 2.0, width)]);
    }
    model
}

/// A glTF scene of a mesh, whose node has this scale.
fn scene(mesh: &Mesh, scale: f64) -> Mesh {
    let mut json: serde_json::Value = serde_json::from_slice(&written(mesh, Format::Gltf)).unwrap();
    json["nodes"][0]["scale"] = serde_json::json!([scale, scale, scale]);
    read(json.to_string())
}

#[test]
fn one_switch_sets_every_bound_and_each_can_be_overridden() {
    let mesh = read(dressed(&Model::torus(500, 1), |point| [point.x.sin(), point.z.cos()]));
    let bounds = |options: Options| {
        let bounds = pack(&mesh, options).info().bounds;
        [bounds.max_error, bounds.uv_error, bounds.normal_error]
    };
    let lossy = || Options::default().lossy(true);
    let max_error = bounds(Options::default().tolerance(5e-5).normal_error(0.25))[0];
    assert!(max_error > 0.0);
    assert_eq!(bounds(lossy()), [max_error, 1e-4, 0.25]);
    assert_eq!(bounds(lossy().max_error(0.01).uv_error(0.0)), [0.01, 0.0, 0.25]);
    assert_eq!(bounds(Options::default().normal_error(2.0).max_error(0.0).lossy(true)), [0.0, 1e-4, 2.0]);
}

#[test]
fn facet_normals_are_worked_out_from_the_facets() {
    let mut model = rough_ring();
    model.add_face([Point::zeros(), Point::zeros(), Point::x()]);
    for format in [Format::Stl, Format::StlAscii] {
        let mesh = as_format(&model.mesh(), format);
        let (packed, copy) = round_trip(&mesh, &Options::default().lossy(true));
        assert_eq!(stream_size(&packed, "normals"), 0);
        for (cell, corners) in copy.cells().zip(faces(&copy)) {
            let wanted = area(&corners).try_normalize(0.0).unwrap_or_default();
            assert!((Point::from(cell.normal(0).unwrap()) - wanted).norm() < 1e-5);
        }
        assert!(stream_size(&pack(&mesh, Options::default().lossy(true).normal_error(1.0)), "normals") > 0);
    }
}

#[test]
fn a_bound_on_positions_that_gains_little_says_what_else_to_allow() {
    let mesh = as_format(&rough_ring().mesh(), Format::Stl);
    let options = Options::default().tolerance(1e-4);
    let advice = pack(&mesh, options.clone()).warnings()[0].to_string();
    assert!(advice.contains("--normal-error") && advice.contains("--lossy") && !advice.contains("UV"), "{advice}");
    for silent in [options.clone().lossy(true), options.clone().normal_error(0.0), Options::default()] {
        assert_eq!(pack(&mesh, silent).warnings(), []);
    }
    assert_eq!(pack(&rough_ring().mesh(), options).warnings(), []);
}

#[test]
fn a_bound_never_gives_a_larger_file() {
    let stl = as_format(&rough_ring().mesh(), Format::Stl);
    let triangle = read("v 0 0 0\nv 1 0 0\nv 0 0.3 0\nvt 0 0\nvn 0 0 1\nf 1/1/1 2/1/1 3/1/1\n");
    let ring = Model::lathe(24, &[(1.0, 0.0), (1.4, 0.4), (1.0, 0.8)]).mesh();
    for mesh in [stl, scene(&triangle, 1.0), triangle, ring] {
        let exact = size(&mesh, Options::default());
        for options in [1e-4, 1e-2, 0.2].map(|tolerance| Options::default().tolerance(tolerance)) {
            assert!(size(&mesh, options.clone()) <= exact, "{options:?}");
            assert!(size(&mesh, options.clone().lossy(true)) <= exact, "{options:?}");
        }
    }
}

/// Such a mesh is judged by a sample.
#[test]
fn nor_does_it_for_a_mesh_of_many_faces() {
    let mesh = as_format(&Model::torus(8600, 1).mesh(), Format::Stl);
    let plain = Options::default().symmetry(false);
    assert!(mesh.counts().faces > 8192 && size(&mesh, plain.clone().tolerance(1e-4)) <= size(&mesh, plain));
}

#[test]
fn no_vertices_merge_and_no_faces_turn_over() {
    let random = &mut Rng::with_seed(1);
    let thin = slivers(60, 0.01, random).joined(&rough_ring()).mesh();
    for mesh in [as_format(&thin, Format::Stl), as_format(&thin, Format::Ply), thin] {
        let packed = assert_unharmed(&mesh, Options::default().lossy(true).max_error(0.01), 0.01);
        assert!(packed.largest_error() > 0.002 && stream_size(&packed, "refinements") > 20);
    }
    let symmetric = symmetric("C5v", 4, false, random).joined(&symmetric("Td", 3, false, random)).mesh();
    for bound in [0.03, 0.3, 30.0] {
        assert_unharmed(&symmetric, Options::default().max_error(bound), bound);
    }
}

#[test]
fn nor_do_they_in_a_scene() {
    let mesh = scene(&slivers(60, 0.01, &mut Rng::with_seed(2)).joined(&rough_ring()).mesh(), 4.0);
    assert!(assert_unharmed(&mesh, Options::default().lossy(true).max_error(0.04), 0.04).largest_error() > 0.01);
}

#[test]
fn only_the_offending_vertices_are_stored_more_finely() {
    let options = Options::default().max_error(0.01);
    let sound = pack(&rough_ring().mesh(), options.clone());
    let mended = pack(&rough_ring().joined(&slivers(3, 0.004, &mut Rng::with_seed(3))).mesh(), options);
    assert_eq!([sound.info().version, mended.info().version], [1, 2]);
    assert_eq!(mended.info().bounds.max_error, 0.01);
    assert!(mended.largest_error() > 0.008 && mended.bytes().len() < sound.bytes().len() + 80);
}

/// The group of this disc has an axis that is a little off, and its images would follow that.
#[test]
fn a_face_that_is_flat_along_an_axis_stays_so() {
    let random = &mut Rng::with_seed(4);
    let tilt = nalgebra::Rotation3::from_euler_angles(0.002, 0.0, 0.001);
    let floor = |point: Point| Point::new(point.x, point.y.max(-0.5), point.z);
    let mesh = Model::torus(900, 5).mapped(|point| tilt * point).noisy(1e-4, random).mapped(floor).mesh();
    let packed = assert_unharmed(&mesh, Options::default().max_error(0.03), 0.03);
    assert!(!packed.info().parts.is_empty() && stream_size(&packed, "refinements") > 0);
}

#[test]
fn a_grid_takes_each_coordinate_to_the_nearest_multiple_and_counts_its_harm() {
    let thin = slivers(60, 0.01, &mut Rng::with_seed(5)).joined(&rough_ring()).mesh();
    for step in [0.007, 1.0 / 64.0, 1.0 / 30.0] {
        let (packed, copy) = round_trip(&thin, &Options::default().grid(step).keep_order(true));
        for (old, new) in thin.positions().flatten().zip(copy.positions().flatten()) {
            assert!((new / step - (new / step).round()).abs() < 1e-9 && (new - old).abs() <= step * 0.500_001);
        }
        assert_eq!(packed.merged_vertices(), distinct(&thin) - distinct(&copy));
        assert_eq!(packed.turned_faces(), turned_widths(&thin, &copy).len());
        assert!(packed.merged_vertices() > 0 && (packed.turned_faces() > 0 || step < 0.02));
        assert!((packed.info().bounds.grid / step - 1.0).abs() < 1e-14);
    }
    for bad in [0.0, -1.0, f64::NAN, 1e-300, 1e-15, 1e300] {
        let error = meshcog::pack(&thin, &Options::default().grid(bad)).unwrap_err();
        assert_eq!(error.kind(), ErrorKind::InvalidArgument, "{bad}");
    }
}

#[test]
fn tiles_on_one_grid_meet_in_place_and_shifted_by_whole_steps() {
    // Some heights lie just halfway between two multiples.
    let tile = |seed: u64, shift: f64| {
        let height = |i: u32, j: u32| match i {
            0 | 8 => 0.25 + 0.013 * f64::from(j * j),
            _ => Rng::with_seed(seed + u64::from(9 * i + j)).f64() * seed as f64,
        };
        Model::sheet(9, 9, |i, j| Point::new(f64::from(i) / 2.0, height(i, j) + shift, f64::from(j) / 3.0)).mesh()
    };
    let edge = |mesh: &Mesh, x: f64, shift: f64| {
        let copy = round_trip(mesh, &Options::default().grid(0.004)).1;
        let on_edge = copy.positions().filter(|position| position[0] == x);
        let mut edge: Vec<[i64; 2]> =
            on_edge.map(|[_, y, z]| [y - shift, z].map(|x| (x * 1e5).round() as i64)).collect();
        edge.sort_unstable();
        edge
    };
    let wanted = edge(&tile(1, 0.0), 4.0, 0.0);
    assert_eq!(wanted.len(), 9);
    for shift in [0.0, 0.004, -7.0] {
        let other = tile(3, shift);
        for mesh in [as_format(&other, Format::Stl), scene(&other, 1.0), other] {
            assert_eq!(edge(&mesh, 0.0, shift), wanted, "{shift} {:?}", mesh.format());
        }
    }
}

#[test]
fn the_grid_of_a_scene_is_in_its_units() {
    let (packed, copy) = round_trip(&scene(&rough_ring().mesh(), 8.0), &Options::default().grid(0.25));
    assert!(copy.positions().flatten().all(|x| x % 0.25 == 0.0));
    assert!(packed.largest_error() > 0.1 && packed.info().bounds.max_error < 0.22);
}

/// A mesh of this size is cut into streams, which are joined again by position.
#[test]
fn vertices_may_merge_where_streams_meet() {
    let point = |i: u32, j: u32| Point::new(f64::from(i) + 0.3, f64::from(j / 2) + 0.1 * f64::from(j % 2), 0.0);
    let mesh = Model::sheet(1340, 31, point).triangulated(|_| false).mesh();
    let packed = pack(&mesh, Options::default().grid(1.0).symmetry(false));
    assert_eq!([mesh.counts().faces / 80_000, packed.merged_vertices()], [1, 1340 * 15]);
}

#[test]
fn symmetry_still_pays_on_a_grid() {
    let mesh = Model::torus(1400, 7).posed(&mut Rng::with_seed(6)).mesh();
    let options = Options::default().grid(0.001);
    let packed = round_trip(&mesh, &options).0;
    assert!(stream_size(&packed, "corrections") > 0);
    assert!(packed.bytes().len() < size(&mesh, options.symmetry(false)) * 2 / 3);
}

#[test]
fn a_grid_costs_no_more_than_the_bytes_that_state_it() {
    let stl = as_format(&rough_ring().mesh(), Format::Stl);
    let (packed, copy) = round_trip(&stl, &Options::default().grid(1.0 / 1024.0));
    assert!(copy.positions().flatten().all(|x| (x * 1024.0).fract() == 0.0));
    assert!(packed.bytes().len() <= size(&stl, Options::default()) + 16);
    assert!(pack(&copy, Options::default().grid(1.0 / 1024.0)).info().bounds.is_exact());
}

#[test]
fn verify_refuses_a_file_that_is_coarser_than_demanded_or_subdivided() {
    let mesh = read(dressed(&Model::torus(200, 3), |point| [point.x.sin(), point.z.cos()]));
    let exact = Options::default();
    let tetrahedron = read("v 1 1 1\nv 1 -1 -1\nv -1 1 -1\nv -1 -1 1\nf 1 2 3\nf 1 4 2\nf 1 3 4\nf 2 4 3\n");
    for (mesh, options, wanted) in [
        (&mesh, exact.clone(), [true, true, true, true]),
        (&mesh, exact.clone().lossy(true).max_error(0.01), [true, false, true, false]),
        (&mesh, exact.clone().uv_error(0.01), [true, false, true, true]),
        (&mesh, exact.clone().normal_error(5.0), [true, false, true, true]),
        (&tetrahedron, exact.clone().subdivide(true), [true, false, false, false]),
    ] {
        let packed = pack(mesh, options.clone());
        let passes = |demand| match meshcog::verify(mesh, packed.bytes(), &exact.clone().demand(demand)) {
            Ok(_) => true,
            Err(error) => error.kind() != ErrorKind::Mismatch,
        };
        let demands = [Demand::AsStated, Demand::Exact, Demand::MaxError(0.01), Demand::MaxError(0.009)];
        assert_eq!(demands.map(passes), wanted, "{options:?}");
    }
}

#[test]
fn verify_accepts_split_vertices_that_are_closer_than_the_bound() {
    let random = &mut Rng::with_seed(7);
    let point = |i: u32, j: u32| {
        let [around, across] = [f64::from(i) / 48.0, f64::from(j) / 4.0].map(|turns| TAU * turns);
        let radius = 1.0 + 0.002 * across.cos();
        Point::new(radius * around.cos(), radius * around.sin(), 0.002 * across.sin())
    };
    let ring = Model::tube(48, 4, true, point);
    for ring in [ring.noisy(1e-4, random), ring] {
        let mut split = Model::default();
        ring.faces.iter().for_each(|face| split.add_face(face.iter().map(|&vertex| ring.points[vertex as usize])));
        let mesh = split.shuffled(random).mesh();
        for options in [Options::default().tolerance(1e-2), Options::default().grid(0.003)] {
            assert!(round_trip(&mesh, &options).0.largest_error() > 0.0);
        }
    }
}

#[test]
fn far_vertices_that_set_the_diagonal_get_a_warning() {
    let mut model = rough_ring();
    let near = model.mesh();
    model.add_face([Point::new(1e4, 3e3, 7e3), Point::zeros(), Point::x()]);
    let far = model.mesh();
    let warns = |mesh: &Mesh, options: Options| {
        pack(mesh, options).warnings().iter().any(|warning| warning.to_string().contains("far vertices"))
    };
    assert!(
        warns(&far, Options::default().tolerance(1e-4)) && warns(&scene(&far, 1.0), Options::default().lossy(true))
    );
    assert!(!warns(&far, Options::default().lossy(true).max_error(1e-3)) && !warns(&far, Options::default()));
    assert!(!warns(&near, Options::default().tolerance(1e-4)));
}

#[test]
fn an_archive_keeps_the_same_promises() {
    let random = &mut Rng::with_seed(10);
    let folder = tempfile::tempdir().unwrap();
    let mut models = [20, 21].map(|count| slivers(count, 0.01, random).joined(&motif(9, random)));
    models[1].add_face([Point::new(900.0, 0.0, 0.0), Point::zeros(), Point::y()]);
    let names = ["near.obj", "far.obj"];
    names.iter().zip(&models).for_each(|(name, model)| std::fs::write(folder.path().join(name), model.obj(6)).unwrap());
    let meshes = models.map(|model| read(model.obj(6)));
    let archived = |options: Options| {
        let mut bytes = Vec::new();
        let packed = ArchiveBuilder::of_folder(folder.path()).unwrap().write_to(&mut bytes, &options).unwrap();
        (packed, bytes)
    };

    let options = Options::default().max_error(0.005).keep_order(true);
    let (_, bytes) = archived(options.clone());
    let archive = Archive::new(&bytes, &options).unwrap();
    for (name, mesh) in names.iter().zip(&meshes) {
        let copy = archive.mesh(name, &options).unwrap();
        assert!(distinct(&copy) == distinct(mesh) && turned_widths(mesh, &copy).iter().all(|&width| width < 0.0005));
    }
    let is_sound = |demand| archive.verify(folder.path(), &options.clone().demand(demand)).unwrap().is_sound();
    assert_eq!([Demand::AsStated, Demand::MaxError(0.005), Demand::Exact].map(is_sound), [true, true, false]);

    let grid = Options::default().grid(0.02);
    let on_grid = archived(grid.clone()).0;
    let alone = meshes.map(|mesh| pack(&mesh, grid.clone()));
    assert_eq!(on_grid.merged_vertices, alone.iter().map(Packed::merged_vertices).sum::<usize>());
    assert_eq!(on_grid.turned_faces, alone.iter().map(Packed::turned_faces).sum::<usize>());
    let warnings = archived(Options::default().lossy(true)).0.warnings;
    assert!(warnings.len() == 1 && warnings[0].to_string().starts_with("far.obj: a few far vertices"), "{warnings:?}");
}

#[test]
fn damaged_refinements_give_an_error_or_a_mesh() {
    let random = &mut Rng::with_seed(8);
    let mesh = as_format(&slivers(6, 0.01, random).joined(&motif(6, random)).mesh(), Format::Stl);
    for options in [Options::default().max_error(0.005), Options::default().grid(0.01)] {
        let packed = pack(&mesh, options.lossy(true));
        let body = &packed.bytes()[..packed.bytes().len() - 4];
        let stream = body.len() - stream_size(&packed, "refinements")..body.len();
        let refused = (0..100).filter(|_| {
            let mut damaged = body.to_vec();
            damaged[random.usize(stream.clone())] ^= random.u8(1..);
            let copy = meshcog::unpack(&sealed(&damaged), &Options::default());
            copy.map(|copy| assert_eq!(copy.counts(), mesh.counts())).is_err()
        });
        assert!(refused.count() > 0);
    }
}

#[cfg(feature = "cli")]
#[test]
fn the_command_has_the_switch_the_grid_and_the_demands() {
    let folder = process::Folder::new();
    folder.put("thin.obj", slivers(30, 0.001, &mut Rng::with_seed(9)).joined(&rough_ring()).obj(6));
    folder.put("part.stl", written(&rough_ring().mesh(), Format::Stl));
    assert_eq!(folder.run("pack part.stl --lossy --json").succeeds().json()["bounds"]["normal_error"], 180.0);
    folder.run("verify part.stl part.stl.cog").succeeds();
    folder.run("verify part.stl part.stl.cog --max-error 1e-3").succeeds();
    folder.run("verify part.stl part.stl.cog --max-error 1e-6").fails(1, &["not within 0.000001"]);
    folder.run("verify part.stl part.stl.cog --exact").fails(1, &["not exact"]);
    folder.run("verify part.stl part.stl.cog --exact --max-error 1").fails(2, &[]);
    assert!(folder.run("pack part.stl -f --tolerance 1e-4").succeeds().stderr.contains("--lossy"));

    let report = folder.run("pack thin.obj --grid 0.01 --json").succeeds().json();
    let harm = format!("{} vertices merged, {} faces turned", report["merged_vertices"], report["turned_faces"]);
    assert!(report["grid"] == 0.01 && folder.run("pack thin.obj -f --grid 0.01").succeeds().text().contains(&harm));
    assert!(folder.run("pack thin.obj -f --max-error 0.02").succeeds().text().contains("slivers turned"));
    folder.run("pack thin.obj --grid 0").fails(2, &["above 0"]);
    folder.run("pack thin.obj --grid 1 --tolerance 1").fails(2, &[]);

    for help in ["--help", "verify --help"] {
        let text = folder.run(help).succeeds().text();
        let mut before_deleting = text.lines().filter(|line| line.contains("&& rm") || line.contains("you delete"));
        assert!(before_deleting.all(|line| line.contains("--exact") || line.contains("--max-error")), "{text}");
    }
}

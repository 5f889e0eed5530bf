//! The library as a plugin: slices, buffers, tobj, progress, cancellation, files and `verify`.

use std::ops::ControlFlow;
use std::sync::{Arc, Mutex};

use meshcog::{ErrorKind, Format, Location, Mesh, Options, Stage};

use crate::support::*;

const CORNERS: [[f32; 3]; 3] = [[0.0, 0.0, 0.0], [1.0, 0.0, 0.0], [0.0, 1.0, 0.0]];

#[test]
fn a_mesh_from_slices_gives_buffers_back() {
    let (uvs, normals) = ([[0.0, 0.5], [1.0, 0.0], [0.25, 1.0]], [[0.0, 0.0, 1.0]; 3]);
    let mesh = Mesh::from_triangles(&CORNERS, &[[0, 1, 2]])
        .and_then(|mesh| mesh.with_uvs(&uvs)?.with_normals(&normals)?.with_colours(&CORNERS))
        .unwrap();
    let buffers = round_trip(&mesh, &Options::default().keep_order(true)).1.triangle_buffers();
    assert_eq!(
        (&buffers.positions[..], &buffers.uvs[..], &buffers.normals[..], &buffers.colours[..]),
        (&CORNERS[..], &uvs[..], &normals[..], &CORNERS[..])
    );
    assert_eq!((buffers.indices, buffers.batches.len()), (vec![0, 1, 2], 1));
    assert_eq!(Mesh::from_triangles(&CORNERS, &[[0, 1, 3]]).unwrap_err().kind(), ErrorKind::InvalidArgument);
    assert_eq!(mesh.with_uvs(&uvs[..2]).unwrap_err().to_string(), "2 UVs for 3 vertices");
}

#[test]
fn tobj_models_convert_both_ways() {
    let obj = dressed(&Model::vase().triangulated(|_| false), |p| [p.x, p.y]);
    let library = |_: &std::path::Path| tobj::load_mtl_buf(&mut &b"newmtl red\nnewmtl blue\n"[..]);
    for load in [tobj::LoadOptions::default(), tobj::GPU_LOAD_OPTIONS] {
        let (models, materials) = tobj::load_obj_buf(&mut obj.as_bytes(), &load, library).unwrap();
        let materials = materials.unwrap();
        let mesh = Mesh::from_tobj(&models, &materials).unwrap();
        assert_exact(&mesh);
        let back = mesh.to_tobj(&materials);
        assert_eq!((&back[0].name[..], back[0].mesh.material_id), ("model", Some(1)));
        assert_eq!(
            (&back[0].mesh.positions, &back[0].mesh.indices),
            (&models[0].mesh.positions, &models[0].mesh.indices)
        );
    }
    let broken = tobj::Mesh { positions: vec![0.0; 6], indices: vec![0, 1, 2], ..Default::default() };
    assert!(Mesh::from_tobj(&[tobj::Model::new(broken, String::new())], &[]).is_err());
}

#[test]
fn progress_comes_from_the_callers_pool_and_can_cancel() {
    let (mesh, seen) = (Model::figure().mesh(), Arc::new(Mutex::new(Vec::new())));
    let log = seen.clone();
    let watching = Options::default().progress(move |progress| {
        assert!((0.0..=1.0).contains(&progress.fraction) && std::thread::current().name() == Some("mine"));
        log.lock().unwrap().push(progress.stage);
        ControlFlow::Continue(())
    });
    let pool = rayon::ThreadPoolBuilder::new().num_threads(2).thread_name(|_| "mine".into()).build().unwrap();
    pool.install(|| meshcog::pack(&mesh, &watching)).unwrap();
    for stage in [Stage::Detecting, Stage::Encoding, Stage::Decoding] {
        assert!(seen.lock().unwrap().contains(&stage));
        let stopping = Options::default().progress(move |progress| {
            if progress.stage == stage { ControlFlow::Break(()) } else { ControlFlow::Continue(()) }
        });
        assert_eq!(meshcog::pack(&mesh, &stopping).unwrap_err().kind(), ErrorKind::Cancelled);
    }
}

#[test]
fn errors_are_typed_and_name_the_file() {
    let (folder, options) = (tempfile::tempdir().unwrap(), Options::default());
    let path = folder.path().join("bad.obj");
    assert_eq!(meshcog::read(&path, &options).unwrap_err().io_kind(), Some(std::io::ErrorKind::NotFound));
    meshcog::write_file(b"v 0 0 0\nf 1 2 3\n", &path, &options).unwrap();
    let error = meshcog::read(&path, &options).unwrap_err();
    assert_eq!(
        (error.kind(), error.path(), error.location()),
        (ErrorKind::Malformed, Some(&*path), Some(Location::Line(2)))
    );
    assert_eq!(meshcog::unpack_file(&path, &options).unwrap_err().kind(), ErrorKind::Damaged);

    let mesh = Model::vase().mesh();
    assert_eq!(meshcog::write(&mesh, &path, &options).unwrap_err().io_kind(), Some(std::io::ErrorKind::AlreadyExists));
    meshcog::write(&mesh, &path, &options.clone().overwrite(true)).unwrap();
    assert_eq!(contents(&meshcog::read(&path, &options).unwrap()), contents(&mesh));
    for bad in [options.clone().max_error(-1.0), options.clone().tolerance(f64::NAN), options.uv_error(f64::INFINITY)] {
        assert_eq!(meshcog::pack(&mesh, &bad).unwrap_err().kind(), ErrorKind::InvalidArgument);
    }
}

#[test]
fn verify_says_what_differs() {
    let obj = "# remark\nv 0 0 0\nv 1 0 0\nv 0 1 0\nv 1 1 0.123\nv 0 1 0\nvt 0 0\nvt 1 1\nusemtl a\nf 1/1 2/1 3/2\nf 5/1 2/1 4/1\n";
    let options = Options::default().max_error(0.01);
    let packed = meshcog::pack(&read(obj), &options).unwrap();
    let changes = [
        ("1 1 0.123", "1 1 0.2", "the position of vertex 4"),
        ("f 5/1 2/1 4/1", "f 4/1 2/1 5/1", "cell 2 differs in its vertices or winding"),
        ("3/2", "3/1", "cell 1 differs in its UV"),
        ("f 5", "usemtl b\nf 5", "cell 2 differs in its names"),
        ("f 5/1", "f 3/1", "share their vertices differently"),
        ("remark", "other", "the copy lacks the line ` other`"),
        ("vt 0 0", "v 3 3 3\nvt 0 0", "6 vertices and the copy has 5"),
    ];
    for (from, to, message) in changes {
        let error = meshcog::verify(&read(obj.replace(from, to)), packed.bytes(), &options).unwrap_err();
        assert!(error.kind() == ErrorKind::Mismatch && error.to_string().contains(message), "{error} lacks {message}");
    }
}

#[test]
fn verify_pairs_points_that_are_closer_than_the_bound() {
    let random = &mut Rng::with_seed(1);
    let cloud = Model { points: (0..3000).map(|_| Point::from_fn(|_, _| random.f64())).collect(), faces: Vec::new() };
    for mesh in [cloud.mesh(), read(written(&Model::torus(3000, 1).mesh(), Format::Stl))] {
        let options = Options::default().max_error(0.3);
        assert!(
            meshcog::verify(&mesh, meshcog::pack(&mesh, &options).unwrap().bytes(), &options).unwrap().largest_error
                <= 0.3
        );
    }
}

/// Two arms of triangles start at coincident vertices and part only at their tips, `length` faces on. The
/// cells in `between` come after the choice of an arm and before the tips.
fn two_arms(length: usize, between: &str, swapped: bool) -> meshcog::Mesh {
    let mut obj = "v 0 0 0\nv 1 0 0\nv 0 0 1\n".to_owned();
    obj += &(1..=length).map(|k| format!("v 0 {k} 0\nv {k} 9 9\n").repeat(2)).collect::<String>();
    obj += "v 5 1 7\nv 6 2 9\n";
    for arm in if swapped { [1, 0] } else { [0, 1] } {
        let joint = |k: usize| 4 + 4 * k + 2 * arm;
        obj += &format!("f 1 2 {}\n", joint(0));
        obj +=
            &(1..length).map(|k| format!("f {} {} {}\n", joint(k - 1), joint(k - 1) + 1, joint(k))).collect::<String>();
        obj += &format!("f {} {} {}\n", joint(length - 1), joint(length - 1) + 1, 4 + 4 * length + arm);
    }
    read(obj + between)
}

#[test]
fn verify_sees_past_repeated_faces() {
    let repeated = "f 1 2 3\nf 2 3 1\n".repeat(10);
    for (length, options) in [(1, Options::default()), (8, Options::default()), (1, Options::default().max_error(0.01))]
    {
        let packed = meshcog::pack(&two_arms(length, &repeated, false), &options).unwrap();
        for swapped in [false, true] {
            let verified = meshcog::verify(&two_arms(length, &repeated, swapped), packed.bytes(), &options).unwrap();
            assert!(verified.largest_error <= verified.info.bounds.max_error);
        }
    }
}

#[test]
fn verify_says_when_it_gave_up() {
    // Twelve fins on one edge end at twelve coincident vertices, which can be paired in 12! ways.
    let fins = "v 3 3 3\nf 1 2 -1\n".repeat(12);
    let packed = meshcog::pack(&two_arms(8, &fins, false), &Options::default()).unwrap();
    let results = [false, true].map(|s| meshcog::verify(&two_arms(8, &fins, s), packed.bytes(), &Options::default()));
    let errors: Vec<String> = results.into_iter().filter_map(|result| Some(result.err()?.to_string())).collect();
    assert!(matches!(&errors[..], [error] if error.contains("hid the right pairing")), "{errors:?}");
}

#[test]
fn verify_keeps_the_corners_of_a_soup_together_where_the_bound_cannot_tell_them_apart() {
    let soup = |model: Model| {
        let mut soup = Model::default();
        model.faces.iter().for_each(|face| soup.add_face(face.iter().map(|&vertex| model.points[vertex as usize])));
        soup.shuffled(&mut Rng::with_seed(1)).mesh()
    };
    let options = Options::default().max_error(0.05);
    for model in [Model::torus(400, 1).mapped(|point| point * 0.05), Model::gear(5).triangulated(|_| false)] {
        let mesh = soup(model);
        let packed = meshcog::pack(&mesh, &options).unwrap();
        assert!(meshcog::verify(&mesh, packed.bytes(), &options).unwrap().largest_error <= 0.05);
    }
    // A real crack within the bound is still found.
    let cracked = "v 0 0 0\nv 1 0 0\nv 0.0011 1 0\nv 1 1 0.1234\nv 1 0 0\nv 0.0012 1 0\nf 1 2 3\nf 6 5 4\n";
    let options = Options::default().max_error(0.002);
    let packed = meshcog::pack(&read(cracked), &options).unwrap();
    let error = meshcog::verify(&read(cracked.replace("0.0012", "0.0011")), packed.bytes(), &options).unwrap_err();
    assert!(error.to_string().contains("vertex 3 has come apart"), "{error}");
}

#[cfg(feature = "picture")]
#[test]
fn a_picture_shows_lifts_images_axes_and_mirrors() {
    let (mesh, options) = (Model::gear(6).mesh(), Options::default());
    let cog = meshcog::pack(&mesh, &options).unwrap();
    let mut inside_out = Model::gear(6);
    inside_out.faces.iter_mut().for_each(|face| face.reverse());
    let pictures = [&mesh, &inside_out.mesh()].map(|mesh| meshcog::picture(mesh, &options).unwrap());
    for png in pictures.into_iter().chain([meshcog::picture_of_cog(cog.bytes(), &options).unwrap()]) {
        let mut pixels = vec![0; 3 * 1000 * 800];
        png::Decoder::new(std::io::Cursor::new(png)).read_info().unwrap().next_frame(&mut pixels).unwrap();
        let count =
            |test: fn([i32; 3]) -> bool| pixels.as_chunks().0.iter().filter(|pixel| test(pixel.map(i32::from))).count();
        let (orange, blue) = (count(|[r, g, b]| r > g + 40 && g > b + 20), count(|[r, g, b]| b > g + 10 && g > r + 10));
        assert!(orange > 8000 && blue > 10 * orange / 3, "{orange} orange and {blue} blue");
        assert!(count(|pixel| pixel == [204, 31, 51]) > 100 && count(|[r, g, b]| b > r + 40 && r > g + 30) > 100);
    }
    assert!(meshcog::picture(&read(""), &options).is_ok_and(|png| png.starts_with(b"\x89PNG")));
}

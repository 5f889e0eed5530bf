//! Cut, corrupted, hostile and oversized input.

use meshcog::{ErrorKind, Format, Limits, Options};

use crate::support::*;

fn sample() -> Vec<u8> {
    let model = symmetric("C3v", 4, true, &mut Rng::with_seed(1)).triangulated(|k| k % 5 == 0);
    let model =
        model.clone().joined(&model.mapped(|point| point.add_scalar(5.0))).joined(&motif(3, &mut Rng::with_seed(2)));
    let options = Options::default().max_error(1e-3).normal_error(1.0).uv_error(1e-3).keep_order(true);
    meshcog::pack(&read(dressed(&model, |p| [p.x, p.z]) + "v 1 1 nan\n"), &options).unwrap().into_bytes()
}

fn small_limits() -> Options {
    let mut limits = Limits::default();
    (limits.vertices, limits.cells, limits.group_order, limits.bytes) = (20_000, 20_000, 512, 1 << 21);
    Options::default().limits(limits)
}

#[test]
fn every_cut_and_every_flipped_bit_is_refused() {
    let cog = sample();
    let flipped = (0..8 * cog.len()).map(|bit| {
        let mut file = cog.clone();
        file[bit / 8] ^= 1 << (bit % 8);
        file
    });
    for file in (0..cog.len()).map(|length| cog[..length].to_vec()).chain(flipped).chain([[&cog[..], &[0]].concat()]) {
        assert_eq!(meshcog::unpack(&file, &Options::default()).unwrap_err().kind(), ErrorKind::Damaged);
    }
}

#[test]
fn a_newer_version_stream_or_method_says_so() {
    let cog = sample();
    for (at, byte) in [(3, 3), (4, 0xFF), (4, 0x0F)] {
        let mut body = cog[..cog.len() - 4].to_vec();
        body[at] = byte;
        let error = meshcog::unpack(&sealed(&body), &Options::default()).unwrap_err();
        assert!(error.kind() == ErrorKind::NewerVersion && error.to_string().contains("needs a newer meshcog"));
    }
}

#[test]
fn nonsense_behind_a_valid_checksum_is_refused_or_harmless() {
    let (cog, random, mut refused) = (sample(), &mut Rng::with_seed(1), 0);
    for _ in 0..1500 {
        let mut body = cog[..cog.len() - 4].to_vec();
        (0..random.usize(1..4)).for_each(|_| body[random.usize(4..cog.len() - 4)] = random.u8(..));
        match meshcog::unpack(&sealed(&body), &small_limits()) {
            Ok(mesh) => [Format::Obj, Format::Ply, Format::Stl, Format::Glb]
                .iter()
                .for_each(|&format| _ = written(&mesh, format)),
            Err(_) => refused += 1,
        }
    }
    assert!(refused > 1000);
}

#[test]
fn each_limit_refuses_a_mesh_past_it() {
    let mesh = Model::vase().mesh();
    let cog = meshcog::pack(&mesh, &Options::default()).unwrap();
    let lower: [fn(&mut Limits); 4] =
        [|l| l.vertices = 100, |l| l.cells = 100, |l| l.bytes = 5000, |l| l.group_order = 47];
    for (k, lower) in lower.iter().enumerate() {
        let mut limits = Limits::default();
        lower(&mut limits);
        let options = Options::default().limits(limits);
        assert_eq!(meshcog::unpack(cog.bytes(), &options).unwrap_err().kind(), ErrorKind::Limit);
        for format in [Format::Obj, Format::Ply, Format::Stl, Format::StlAscii].into_iter().filter(|_| k < 3) {
            assert_eq!(meshcog::read_bytes(&written(&mesh, format), &options).unwrap_err().kind(), ErrorKind::Limit);
        }
        assert!(k < 3 || meshcog::pack(&mesh, &options).unwrap().info().parts[0].group.order == 24);
    }
}

/// Inputs that once made a fuzz target fail.
#[test]
fn fuzzing_regressions() {
    let mut count = 0;
    for entry in std::fs::read_dir(concat!(env!("CARGO_MANIFEST_DIR"), "/tests/regressions")).unwrap() {
        let (path, options) = (entry.unwrap().path(), small_limits());
        let mesh = if path.extension().unwrap() == "cog" {
            meshcog::unpack_file(&path, &options)
        } else {
            meshcog::read(&path, &options)
        };
        count += 1;
        let Ok(mesh) = mesh else { continue };
        for format in [Format::Obj, Format::Ply, Format::PlyAscii, Format::Stl, Format::StlAscii, Format::Glb] {
            if let Err(error) = meshcog::write_to(&mesh, format, Vec::new()) {
                assert!(error.to_string().contains("would be empty"), "{error}");
            }
        }
        if path.extension().unwrap() != "cog" {
            assert_exact(&mesh);
            round_trip(&mesh, &options.tolerance(0.01).uv_error(0.01).normal_error(2.0));
        }
    }
    assert!(count > 0);
}

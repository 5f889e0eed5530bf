//! Point clouds and splat files, whose bytes are mostly in custom properties.

use meshcog::{Format, Options};

use crate::support::*;

const ROWS: usize = 400;

fn bell(random: &mut Rng) -> f32 {
    (0..4).map(|_| random.f32() - 0.5).sum()
}

fn ply(elements: &[(&str, &str, Vec<String>)], body: Vec<u8>) -> Vec<u8> {
    let mut header = "ply\nformat binary_little_endian 1.0\n".to_owned();
    for (element, scalar, names) in elements {
        header += &format!("element {element} {ROWS}\n");
        names.iter().for_each(|name| header += &format!("property {scalar} {name}\n"));
    }
    [format!("{header}end_header\n").into_bytes(), body].concat()
}

fn numbered(name: &str, count: usize) -> Vec<String> {
    (0..count).map(|k| format!("{name}_{k}")).collect()
}

/// Three channels of four floats, which differ little between the channels.
pub fn splats() -> Vec<u8> {
    let random = &mut Rng::with_seed(1);
    let mut floats: Vec<f32> = Vec::new();
    for row in 0..ROWS {
        floats.extend([(); 3].map(|()| bell(random)));
        let shared = [(); 4].map(|()| bell(random));
        (0..3).for_each(|_| floats.extend(shared.map(|value| value + bell(random) / 256.0)));
        floats.push([f32::NAN, -0.0, f32::INFINITY, 1e-40].get(row).copied().unwrap_or(0.25 * (row % 3) as f32));
    }
    let names = [vec!["x".into(), "y".into(), "z".into()], numbered("f_rest", 12), vec!["opacity".into()]].concat();
    ply(&[("vertex", "float", names)], floats.iter().flat_map(|value| value.to_le_bytes()).collect())
}

/// Words of three fields each, and then bytes of which the last five repeat the first.
pub fn compressed_splats() -> Vec<u8> {
    let random = &mut Rng::with_seed(1);
    let mut body = Vec::new();
    for _ in 0..ROWS {
        body.extend((random.u32(..8) << 22 | random.u32(..8) << 11 | random.u32(..8)).to_le_bytes());
    }
    (0..ROWS).for_each(|_| body.extend([(); 5].map(|()| random.u8(..16)).repeat(2)));
    ply(&[("vertex", "uint", numbered("packed", 1)), ("sh", "uchar", numbered("f_rest", 10))], body)
}

#[test]
fn floats_are_predicted_from_any_earlier_column() {
    let file = splats();
    let mesh = read(&file);
    let (packed, copy) = round_trip(&mesh, &Options::default().keep_order(true));
    assert!(written(&copy, Format::Ply) == written(&mesh, Format::Ply));
    // A float of this kind takes over 26 bits alone, and about 8 fewer given its channel.
    assert!((1..ROWS * (4 * 28 + 8 * 21) / 8).contains(&stream_size(&packed, "attributes")), "{:?}", packed.info());
    assert!(stream_size(&assert_exact(&mesh), "attributes") > 0);
    assert!(stream_size(&meshcog::pack(&mesh, &Options::default().max_error(0.01)).unwrap(), "attributes") > 0);
    crate::identical::assert_spelled(file, 128);
}

#[test]
fn packed_words_and_other_elements_cost_little_more_than_they_hold() {
    let file = compressed_splats();
    let (packed, copy) = round_trip(&read(&file), &Options::default());
    assert!(written(&copy, Format::Ply) == file);
    let held = ROWS * (9 + 5 * 4) / 8;
    assert!(packed.bytes().len() < held * 3 / 2, "{:?}", packed.info().streams);
}

#[test]
fn nonsense_in_the_tables_is_refused_or_harmless() {
    let packed = meshcog::pack(&read(compressed_splats()), &Options::default()).unwrap();
    let body = &packed.bytes()[..packed.bytes().len() - 4];
    let start = body.len() - stream_size(&packed, "attributes");
    let random = &mut Rng::with_seed(1);
    let is_refused = |_: &usize| {
        let mut body = body.to_vec();
        let place = random.usize(start..body.len());
        body[place] = random.u8(..);
        meshcog::unpack(&sealed(&body), &Options::default()).is_err()
    };
    assert!((0..40).filter(is_refused).count() > 20);
}

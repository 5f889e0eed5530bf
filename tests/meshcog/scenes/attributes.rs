//! What symmetry and the models of attributes gain.

use meshcog::{Options, Packed};
use serde_json::json;

use super::document::{Document, FLOAT, Rows, whole};
use super::judge::{Leeway, assert_same, assert_survives, repacked};
use super::samples::{Patch, figure, noise};
use crate::support::{Point, read, stream_size};

fn packed(document: &Document, options: &Options) -> Packed {
    meshcog::pack(&read(document.glb()), options).unwrap()
}

#[test]
fn a_mirror_across_primitives_and_a_copy_in_another_mesh_are_stored_once() {
    let patch = Patch::rough(6, 1);
    let moved = Patch(patch.0.clone().mapped(|point| Point::new(point.y, point.z, point.x)));
    let mut across_primitives = Document::new();
    let halves = [&patch, &patch.mirrored()].map(|half| half.dressed(&mut across_primitives));
    across_primitives.show(halves);
    let mut across_meshes = Document::new();
    for copy in [&patch, &moved] {
        let primitive = copy.dressed(&mut across_meshes);
        across_meshes.show([primitive]);
    }
    for (name, document) in [("mirror", across_primitives), ("copies", across_meshes)] {
        let packed = assert_survives(name, &document);
        assert_eq!([packed.info().stored_vertices, packed.info().welded_vertices], [42, 84], "{name}");
    }
}

#[test]
fn each_kind_of_attribute_follows_a_mirror() {
    let half = Patch::rough(9, 1);
    let one = packed(&figure(&half), &Options::default());
    let both = assert_survives("figure", &figure(&half.doubled()));
    for name in ["tangents", "uvs", "colours", "joints", "weights", "morph targets", "properties"] {
        let [one, both] = [&one, &both].map(|packed| stream_size(packed, name));
        assert!(one > 20 && 4 * both < 5 * one + 40, "{name} take {one} bytes for one side and {both} for both");
    }
}

fn with_attribute(patch: &Patch, name: &str, rows: &Rows) -> Document {
    let mut document = Document::new();
    let mut primitive = patch.dressed(&mut document);
    primitive["attributes"][name] = json!(document.add_accessor(FLOAT, rows));
    document.show([primitive]);
    document
}

#[test]
fn tangents_that_follow_from_the_uvs_cost_little() {
    let patch = Patch::rough(12, 1);
    let vertices = patch.positions().len();
    for tangents in [patch.tangents(), patch.mean_tangents()] {
        let document = with_attribute(&patch, "TANGENT", &tangents);
        let bits_each = |options: &Options| 8 * stream_size(&packed(&document, options), "tangents") / vertices;
        assert!(bits_each(&Options::default()) < 24, "{} of 128", bits_each(&Options::default()));
        assert_eq!(bits_each(&Options::default().normal_error(0.5)), 0);
    }
}

#[test]
fn a_second_set_of_uvs_that_repeats_the_first_costs_next_to_nothing() {
    let patch = Patch::rough(6, 1);
    let document = with_attribute(&patch, "TEXCOORD_1", &patch.uvs());
    let without = with_attribute(&patch, "_ZERO", &patch.rows(|_| [0.0]));
    for options in [Options::default(), Leeway::LOOSE.options()] {
        assert!(stream_size(&packed(&document, &options), "uvs") < stream_size(&packed(&without, &options), "uvs") + 8);
    }
}

#[test]
fn numbers_that_no_model_expects_come_back() {
    let patch = Patch::rough(4, 1).doubled();
    let odd = [f64::NAN, f64::INFINITY, 0.0, -3e38, 1e-44, 7.5, -1.0];
    let number = |point: Point, salt: u64| odd[(noise(point, salt) * odd.len() as f64) as usize];
    let mut document = Document::new();
    let mut primitive = patch.dressed(&mut document);
    let widths =
        [("TANGENT", 4), ("TEXCOORD_1", 2), ("TEXCOORD_2", 3), ("COLOR_0", 4), ("WEIGHTS_0", 4), ("_FRAME", 16)];
    for (name, width) in widths {
        let rows = patch.0.points.iter().map(|&point| (0..width).map(|k| number(point, k)).collect()).collect();
        primitive["attributes"][name] = json!(document.add_accessor(FLOAT, &rows));
        let accessor = &mut document.json["accessors"][whole(&primitive["attributes"][name])];
        accessor.as_object_mut().unwrap().retain(|name, _| name != "min" && name != "max");
    }
    document.show([primitive]);
    for leeway in [Leeway::default(), Leeway::LOOSE] {
        assert_same(&document, &Document::parse(&repacked(&document.glb(), &leeway.options()).1), leeway);
    }
}

#[test]
fn colours_follow_a_mirror_on_a_mesh_that_has_nothing_else() {
    let size = |patch: &Patch| {
        let mut document = Document::new();
        let mut primitive = patch.bare(&mut document);
        let colours = patch.rows(|point| [1, 2, 3].map(|salt| noise(point, salt)));
        primitive["attributes"]["COLOR_0"] = json!(document.add_accessor(FLOAT, &colours));
        document.show([primitive]);
        stream_size(&repacked(&document.glb(), &Options::default()).0, "colours")
    };
    let half = Patch::rough(6, 1);
    assert!(4 * size(&half.doubled()) < 5 * size(&half));
}

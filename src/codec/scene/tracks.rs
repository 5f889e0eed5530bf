//! What the arrays that no mesh holds are for, as far as a scene's animations tell.

use crate::mesh::Scalar;
use crate::scene::array::Array;
use crate::scene::json::Json;
use crate::scene::outline::Outline;

/// More morph targets than this are coded as one long column.
const MOST_COLUMNS: usize = 1024;

/// Each purpose has statistics of its own.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub enum Purpose {
    #[default]
    Other,
    Times,
    Translations,
    Rotations,
    Scales,
    Weights,
}

impl Purpose {
    pub const COUNT: usize = 6;
}

/// An array as a table with a row for each key frame.
#[derive(Clone, Copy, Debug)]
pub struct Track {
    pub purpose: Purpose,
    /// The node that it moves. Other animations of that node are often alike.
    pub node: Option<usize>,
    /// It divides `length`.
    pub columns: usize,
    pub length: usize,
    pub scalar: Scalar,
}

#[derive(Clone, Copy, Default)]
struct Use {
    purpose: Purpose,
    node: Option<usize>,
    keys: usize,
}

/// The track of each array, given its accessor.
pub fn tracks(json: &Json, outline: &Outline, arrays: &[(usize, Array)]) -> Vec<Track> {
    let uses = uses(json, outline);
    let track = |&(accessor, array): &(usize, Array)| {
        let Use { purpose, node, keys } = uses[accessor];
        let length = array.rows * array.width;
        // A key of a spline has its tangents too, and a key of weights has one for each morph target.
        let per_key = length.checked_div(keys).filter(|&columns| columns * keys == length && columns <= MOST_COLUMNS);
        Track { purpose, node, columns: per_key.unwrap_or(array.width), length, scalar: array.scalar }
    };
    arrays.iter().map(track).collect()
}

fn uses(json: &Json, outline: &Outline) -> Vec<Use> {
    let mut uses = vec![Use::default(); outline.accessors.len()];
    let accessor = |sampler: &Json, name: &str| sampler.index_of(name).filter(|&index| index < outline.accessors.len());
    for animation in json.list("animations") {
        for channel in animation.list("channels") {
            let Some(sampler) = channel.index_of("sampler").and_then(|k| animation.list("samplers").get(k)) else {
                continue;
            };
            let Some((input, output)) = accessor(sampler, "input").zip(accessor(sampler, "output")) else { continue };
            let purpose = match channel.at(&["target", "path"]).and_then(Json::text).as_deref() {
                Some("translation") => Purpose::Translations,
                Some("rotation") => Purpose::Rotations,
                Some("scale") => Purpose::Scales,
                Some("weights") => Purpose::Weights,
                _ => Purpose::Other,
            };
            let node = channel.at(&["target", "node"]).and_then(Json::index);
            let keys = outline.accessors[input].rows;
            uses[input] = Use { purpose: Purpose::Times, node: None, keys };
            uses[output] = Use { purpose, node, keys };
        }
    }
    uses
}

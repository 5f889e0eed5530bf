//! Guesses at the exact value of a UV's component: that of a related corner, or what it was in a like case before.

use super::Component;
use super::predict::{Forecast, Predictor};
use crate::codec::v1::attributes::Topology;
use crate::codec::v1::entropy::Memo;
use crate::codec::v1::grid::Grid;
use crate::geometry::Vec3;
use crate::mesh::{ById, CornerId, PointId};

const GUESSES: usize = 19;
/// A wedge leaves up to ten entries for each component, though many repeat.
const ENTRIES_PER_WEDGE: usize = 16;

/// What makes two cases alike. The number is part of each key, and keeps the uses of the memo apart.
#[derive(Clone, Copy)]
enum Cue {
    /// One coordinate of the position, which settles a component of a projection along an axis.
    X = 0,
    Y = 1,
    Z = 2,
    /// The component before, which settles this one in a palette.
    Known = 3,
    /// The last UV, or the last two: faces that share a patch of texture go round it alike.
    LastUv = 4,
    LastTwoUvs = 5,
    /// The component at the corner before, and the shape of the step from there, whichever way it is turned.
    StartAndShape = 6,
    /// The line of twins and the last UV, for images that take turns among a few islands.
    Root = 7,
    /// The radii of the corner and those beside it, which a symmetry keeps even where no piece was made of it.
    Radii = 8,
    /// The step in space. It recalls the size of the component's change, and not its value.
    Step = 9,
}

/// The keys of one component's case.
pub struct Case {
    /// Those that recall a value, in the order of their cues.
    of_values: [u64; 9],
    /// The key that a mirror image of this case would have left for [`Cue::Radii`].
    mirrored_radii: u64,
    of_change: u64,
    /// The component at the corner before.
    start: Option<i64>,
}

pub struct Guesser {
    grid: Grid,
    memo: Memo<i64>,
    radii: ById<PointId, i64>,
    roots: ById<CornerId, CornerId>,
}

/// The size of `x` to about one part in 2000, so that lengths that differ by rounding are mostly alike.
fn rough_size(x: f64) -> i64 {
    i64::from((x as f32).abs().to_bits() >> 12)
}

impl Guesser {
    pub fn new(topology: &Topology, grid: Grid, wedges: usize) -> Self {
        Self { grid, memo: Memo::new(ENTRIES_PER_WEDGE * wedges), radii: topology.radii(), roots: topology.roots() }
    }

    #[inline]
    pub(super) fn case(&self, predictor: &Predictor, forecast: &Forecast, component: Component) -> Case {
        let Component { corner, axis, known } = component;
        let topology = predictor.topology;
        let previous = topology.previous(corner);
        let hash = |uv: Vec3| Memo::<i64>::key([self.grid.index(uv[0]), self.grid.index(uv[1])]) as i64;
        let last = hash(forecast.from.unwrap_or(predictor.last[0]));
        let second_last = hash(predictor.at(topology.previous(previous)).unwrap_or(predictor.last[1]));
        let start = forecast.from.map(|from| self.grid.index(from[axis]));

        let [x, y, z] = topology.position(corner).0.map(|coordinate| coordinate.to_bits() as i64);
        let step = forecast.step.0.map(rough_size);
        let shape = Memo::<i64>::key(forecast.step.axes_by_size().map(|axis| step[axis])) as i64;
        let root = self.roots.get(corner).map_or(-1, |root| root.0.into());
        let [radius, radius_before, radius_after] =
            [corner, previous, topology.next(corner)].map(|corner| self.radii[topology.point(corner)]);

        let key = |cue: Cue, [a, b, c]: [i64; 3]| Memo::<i64>::key([4 * cue as i64 + axis as i64, a, b, c]);
        Case {
            of_values: [
                key(Cue::X, [x, 0, 0]),
                key(Cue::Y, [y, 0, 0]),
                key(Cue::Z, [z, 0, 0]),
                key(Cue::Known, [known, 0, 0]),
                key(Cue::LastUv, [last, known, 0]),
                key(Cue::LastTwoUvs, [last, second_last, known]),
                key(Cue::StartAndShape, [start.unwrap_or(0), shape, 0]),
                key(Cue::Root, [root, last, known]),
                key(Cue::Radii, [radius, radius_before, radius_after]),
            ],
            mirrored_radii: key(Cue::Radii, [radius, radius_after, radius_before]),
            of_change: key(Cue::Step, step),
            start,
        }
    }

    /// `predicted` is the grid index of the blended prediction.
    #[inline]
    pub(super) fn guesses(
        &self,
        predictor: &Predictor,
        forecast: &Forecast,
        component: Component,
        case: &Case,
        predicted: i64,
    ) -> [Option<i64>; GUESSES] {
        let Component { corner, axis, .. } = component;
        let topology = predictor.topology;
        let index = |uv: Option<Vec3>| uv.map(|uv| self.grid.index(uv[axis]));
        let recall = |cue: Cue| self.memo.get(case.of_values[cue as usize]);
        let from_and_twin_step = forecast.from.zip(predictor.twin_step(corner));
        // The memo has only the size of a change. The prediction tells which way it goes.
        let with_recalled_change = case
            .start
            .zip(self.memo.get(case.of_change))
            .map(|(start, size)| if predicted < start { start.wrapping_sub(size) } else { start.wrapping_add(size) });
        [
            index(predictor.at_twin(corner)),
            // An edge along an axis of the texture leaves one component as it was.
            case.start.or(index(Some(predictor.last[0]))),
            index(predictor.at(topology.next(corner))),
            index(forecast.parallelogram()),
            // The twin's island, moved or mirrored.
            index(from_and_twin_step.map(|(from, step)| from + step)),
            index(from_and_twin_step.map(|(from, step)| from - step)),
            index(predictor.at_point[topology.point(corner)]),
            index(predictor.at(topology.previous(topology.previous(corner)))),
            recall(Cue::X),
            recall(Cue::Y),
            recall(Cue::Z),
            recall(Cue::Known).filter(|_| axis > 0),
            recall(Cue::LastUv),
            recall(Cue::LastTwoUvs),
            recall(Cue::StartAndShape).filter(|_| case.start.is_some()),
            recall(Cue::Root),
            recall(Cue::Radii),
            self.memo.get(case.mirrored_radii),
            with_recalled_change,
        ]
    }

    #[inline]
    pub fn remember(&mut self, case: &Case, index: i64) {
        for key in case.of_values {
            self.memo.set(key, index);
        }
        if let Some(start) = case.start {
            self.memo.set(case.of_change, index.wrapping_sub(start).wrapping_abs());
        }
    }
}

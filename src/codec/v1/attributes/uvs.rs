//! Codes texture coordinates.
//!
//! Within an island they follow the geometry: unfolded over the last face, or as an affine function of
//! position. In game kits few values are distinct, and what followed a value before will follow it again.

use super::blend::Blend;
use super::{Topology, Wedges};
use crate::codec::v1::entropy::{Coder, Effort, Hint, Memo, Scale, Values};
use crate::codec::v1::grid::Grid;
use crate::codec::v1::regression::Regression;
use crate::geometry::Vec3;

const PREDICTORS: usize = 7;
/// How much of its face a new wedge can lean on: nothing, one corner, an edge, an edge with a face
/// beyond it, or three corners.
const SITUATIONS: usize = 5;

struct UvCoder<'a> {
    topology: &'a Topology<'a>,
    wedges: &'a Wedges,
    grid: Grid,
    width: usize,
    uvs: Vec<Option<Vec3>>,
    values: Values,
    memo: Memo<i64>,
    blends: [[Blend<PREDICTORS>; 3]; SITUATIONS],
    /// The change of each component with position: over the whole mesh, and lately.
    gradients: [[Regression<3>; 3]; 2],
    /// The last UV at each point, and the last two anywhere.
    at_point: Vec<Option<Vec3>>,
    last: [Vec3; 2],
    last_error: f64,
    /// The squared length of a UV edge over that of its edge in space, lately.
    stretch: f64,
    /// The distance of each point from the middle of the mesh, coarsely. No symmetry of the whole can change it.
    radii: Vec<i64>,
    first_twins: Vec<u32>,
}

/// Codes the UV of each wedge. The encoder's `truth` has them all.
pub fn code_uvs(
    coder: &mut impl Coder,
    effort: Effort,
    topology: &Topology,
    wedges: &Wedges,
    grid: Grid,
    width: usize,
    truth: &[Vec3],
) -> Vec<Vec3> {
    let shape = &topology.surface.shape;
    let mut this = UvCoder {
        topology,
        wedges,
        grid,
        width,
        uvs: vec![None; wedges.len()],
        values: Values::new(effort, wedges.len()),
        memo: Memo::new(16 * wedges.len()),
        blends: [[Blend::new([0.01, 0.02, 0.03, 0.03, 0.03, 0.05, 0.1]); 3]; SITUATIONS],
        gradients: Default::default(),
        at_point: vec![None; shape.points.len()],
        last: [Vec3::ZERO; 2],
        last_error: 0.0,
        stretch: 0.0,
        radii: topology.radii(),
        first_twins: topology.first_twins(),
    };
    for corners in (0..shape.cells.len()).map(|cell| topology.corners(cell)) {
        // Go on from the corners that are known.
        let is_edge = |&corner: &usize| this.at(corner).is_none() && this.at(topology.previous(corner)).is_some();
        let start = corners.clone().find(is_edge).unwrap_or(corners.start);
        for corner in (start..corners.end).chain(corners.start..start) {
            let wedge = wedges.of_corner[corner] as usize;
            if this.uvs.get(wedge) == Some(&None) {
                this.uvs[wedge] = Some(this.code(coder, corner, truth.get(wedge).copied().unwrap_or_default()));
            }
        }
    }
    this.uvs.into_iter().map(Option::unwrap_or_default).collect()
}

/// The coordinates of `point` in the frame of the edge `edge` from the origin: along it, and the distance from it.
fn along_and_off(edge: Vec3, point: Vec3) -> Option<(f64, Vec3)> {
    let along = Some(point.dot(edge) / edge.length_squared()).filter(|along| along.is_finite())?;
    Some((along, point - edge * along))
}

impl UvCoder<'_> {
    #[inline]
    fn at(&self, corner: usize) -> Option<Vec3> {
        *self.uvs.get(self.wedges.of_corner[corner] as usize)?
    }

    /// Predictions for `corner`, each place with one meaning, and the situation that they were made in.
    fn predict(&self, corner: usize) -> (usize, [Option<Vec3>; PREDICTORS]) {
        let topology = self.topology;
        let (previous, next, position) = (topology.previous(corner), topology.next(corner), topology.position(corner));
        let twin = |corner: usize| self.at(topology.twin(corner)?);
        let Some(from) = self.at(previous) else {
            let at_point = self.at_point[topology.point(corner) as usize];
            return (0, [Some(self.last[0]), twin(corner), at_point, None, None, None, None]);
        };
        let (origin, step) = (topology.position(previous), position - topology.position(previous));
        let affine = |gradients: &[Regression<3>; 3]| {
            Some(from + Vec3(gradients.each_ref().map(|gradient| gradient.predict(&step.0))))
        };
        let earlier = topology.previous(previous);
        let Some(before) = self.at(earlier).filter(|_| earlier != corner) else {
            let moved = twin(corner).zip(twin(previous)).map(|(to, from)| to - from);
            return (
                1,
                [
                    Some(from),
                    moved.map(|moved| from + moved),
                    None,
                    affine(&self.gradients[0]),
                    affine(&self.gradients[1]),
                    twin(corner),
                    None,
                ],
            );
        };

        // The edge from `previous` back to `earlier` is known, in space and in the texture.
        let (edge, uv_edge) = (topology.position(earlier) - origin, before - from);
        let normal = Vec3([-uv_edge[1], uv_edge[0], 0.0]);
        let frame = along_and_off(edge, step);
        let third = Some(topology.previous(earlier)).filter(|&third| third != corner && self.at(third).is_some());
        let third = third.or(Some(next).filter(|&next| next != earlier && self.at(next).is_some()));
        let beyond = topology
            .opposite(earlier)
            .filter(|&opposite| self.at(opposite) == Some(from) && self.at(topology.next(opposite)) == Some(before));
        let beyond = beyond.map(|opposite| topology.previous(opposite)).filter(|&far| self.at(far).is_some());
        let unfolded = third.or(beyond).zip(frame).and_then(|(known, (along, off))| {
            let (known_along, known_off) = along_and_off(edge, topology.position(known) - origin)?;
            let across = self.at(known)? - from - uv_edge * known_along;
            let ratio = if third.is_some() {
                off.dot(known_off) / known_off.length_squared()
            } else {
                -off.length() / known_off.length()
            };
            Some((from + uv_edge * along + across * ratio, across.dot(normal) * ratio))
        });
        let conformal = frame.map(|(along, off)| {
            let side = if unfolded.is_some_and(|(_, side)| side > 0.0) { 1.0 } else { -1.0 };
            from + uv_edge * along + normal * (side * off.length() / edge.length())
        });
        let parallelogram = match (third, beyond) {
            (Some(third), _) => self.at(third).map(|third| from + third - before),
            (_, far) => far.and_then(|far| self.at(far)).map(|far| from + before - far),
        };
        // The twin's triangle, laid on this edge the way round that suits the geometry.
        let like_twin = twin(corner).zip(twin(previous)).zip(twin(earlier)).zip(conformal).and_then(
            |(((to, twin_from), twin_before), conformal)| {
                let twin_edge = twin_before - twin_from;
                let (along, off) = along_and_off(twin_edge, to - twin_from)?;
                let side = (conformal - from).dot(normal).signum();
                Some(if twin_edge == uv_edge {
                    from + (to - twin_from)
                } else {
                    from + uv_edge * along + normal * (side * off.length() / twin_edge.length())
                })
            },
        );
        let situation = if third.is_some() { 4 } else { 2 + usize::from(beyond.is_some()) };
        let middle = (from + before) * 0.5;
        let centred = |gradients: &[Regression<3>; 3]| {
            Some(middle + Vec3(gradients.each_ref().map(|gradient| gradient.predict(&(step - edge * 0.5).0))))
        };
        (
            situation,
            [
                unfolded.map(|(uv, _)| uv),
                like_twin,
                conformal,
                centred(&self.gradients[0]),
                centred(&self.gradients[1]),
                parallelogram,
                Some(middle),
            ],
        )
    }

    fn code(&mut self, coder: &mut impl Coder, corner: usize, truth: Vec3) -> Vec3 {
        let (topology, grid) = (self.topology, self.grid);
        let (situation, predictions) = self.predict(corner);
        let predictions = predictions.map(|prediction| prediction.filter(|uv| uv.is_finite()));
        let (previous, point) = (topology.previous(corner), topology.point(corner) as usize);
        let (position, step) = (topology.position(corner), topology.position(corner) - topology.position(previous));
        let twin = |corner: usize| self.at(topology.twin(corner)?);
        let (from, to, earlier) =
            (self.at(previous), self.at(topology.next(corner)), self.at(topology.previous(previous)));
        let (own_twin, moved) = (twin(corner), twin(corner).zip(twin(previous)).map(|(to, from)| to - from));
        let reach = (self.stretch * step.length_squared()).sqrt();

        let (mut uv, mut known) = (Vec3::ZERO, 0);
        for k in 0..self.width {
            let blend = &mut self.blends[situation][k];
            let weights = blend.weights(predictions.map(|prediction| prediction.is_some()));
            let mix = |k: usize| {
                predictions.iter().zip(weights).fold(0.0, |sum, (uv, weight)| sum + uv.map_or(0.0, |uv| uv[k]) * weight)
            };
            let predicted = mix(k);
            let spread = predictions
                .iter()
                .zip(weights)
                .fold(0.0, |sum, (uv, weight)| sum + uv.map_or(0.0, |uv| (uv[k] - predicted).abs()) * weight.sqrt());
            let [expected, recent] = blend.expected(&weights);
            let density = grid.density(predicted, expected);
            let scales = [0.4 * expected + 0.6 * recent, spread, if k == 0 { reach } else { self.last_error }]
                .map(|size| Scale::of(size * density));
            let role = 2 * usize::from(situation > 0) + k.min(1);
            let mut hint = Hint {
                lane: k,
                role,
                class: (situation as u32) << 3 | (k.min(1) as u32) << 2 | situation.min(2) as u32,
                predicted: grid.locate(predicted),
                scales,
                guesses: &[],
            };
            let truth = grid.index(truth[k]);
            let index = if self.values.wants_guesses(k) {
                let index = |uv: Option<Vec3>| uv.map(|uv| grid.index(uv[k]));
                let pair = |uv: Option<Vec3>| {
                    uv.map_or(0, |uv| Memo::<i64>::key([grid.index(uv[0]), grid.index(uv[1])]) as i64)
                };
                let (base, bits) = (index(from), |x: f64| (x as f32).abs().to_bits() as i64 >> 12);
                let [short, middle, long] = step.axes_by_size().map(|axis| bits(step[axis]));
                let radii =
                    [corner, previous, topology.next(corner)].map(|corner| self.radii[topology.point(corner) as usize]);
                let keys = [
                    [position[0].to_bits() as i64, 0, 0],
                    [position[1].to_bits() as i64, 0, 0],
                    [position[2].to_bits() as i64, 0, 0],
                    [known, 0, 0],
                    [pair(from.or(Some(self.last[0]))), known, 0],
                    [pair(from.or(Some(self.last[0]))), pair(earlier.or(Some(self.last[1]))), known],
                    [base.unwrap_or(0), Memo::<i64>::key([short, middle, long]) as i64, 0],
                    [
                        self.first_twins.get(corner).map_or(-1, |&first| first.into()),
                        pair(from.or(Some(self.last[0]))),
                        known,
                    ],
                    [radii[0], radii[1], radii[2]],
                    [bits(step[0]), bits(step[1]), bits(step[2])],
                    [radii[0], radii[2], radii[1]],
                ];
                let keys: [u64; 11] = std::array::from_fn(|way| {
                    Memo::<i64>::key([
                        (4 * if way == 10 { 8 } else { way } + k) as i64,
                        keys[way][0],
                        keys[way][1],
                        keys[way][2],
                    ])
                });
                let sign = if base.is_some_and(|base| hint.predicted.0 < base) { -1 } else { 1 };
                let recalled = keys.map(|key| self.memo.get(key));
                let guesses = [
                    index(own_twin),
                    base.or(index(Some(self.last[0]))),
                    index(to),
                    index(predictions[5]).filter(|_| situation > 1),
                    index(from.zip(moved).map(|(from, moved)| from + moved)),
                    index(from.zip(moved).map(|(from, moved)| from - moved)),
                    index(self.at_point[point]),
                    index(earlier),
                    recalled[0],
                    recalled[1],
                    recalled[2],
                    recalled[3].filter(|_| k > 0),
                    recalled[4],
                    recalled[5],
                    recalled[6].filter(|_| base.is_some()),
                    recalled[7],
                    recalled[8],
                    recalled[10],
                    base.zip(recalled[9]).map(|(base, size)| base.wrapping_add(size.wrapping_mul(sign))),
                ];
                hint.guesses = &guesses;
                let index = self.values.code(coder, &hint, truth);
                keys[..9].iter().for_each(|&key| self.memo.set(key, index));
                base.into_iter().for_each(|base| self.memo.set(keys[9], index.wrapping_sub(base).wrapping_abs()));
                index
            } else {
                self.values.code(coder, &hint, truth)
            };
            (uv[k], known) = (grid.value(index), index);
            self.last_error = (uv[k] - predicted).abs();
            let floor = 0.3 / density;
            blend.update(
                predictions.map(|prediction| prediction.map(|p| (p[k] - uv[k]).abs())),
                self.last_error,
                floor,
            );
            if let Some(from) = from {
                for (gradients, (period, memory)) in self.gradients.iter_mut().zip([(8, 0.95), (2, 0.55)]) {
                    let (gradient, change) = (&mut gradients[k], uv[k] - from[k]);
                    let error = change - gradient.predict(&step.0);
                    gradient.add(
                        &step.0,
                        change,
                        1.0 / (crate::geometry::square(error.abs().min(reach) + floor) + 0.01 * reach * reach),
                    );
                    gradient.advance(period, 1e-3 / (self.stretch + 1e-30), memory);
                }
            }
        }
        if let Some(stretch) =
            from.map(|from| (uv - from).length_squared() / step.length_squared()).filter(|stretch| stretch.is_finite())
        {
            self.stretch += 0.25 * (stretch - self.stretch);
        }
        (self.at_point[point], self.last) = (Some(uv), [uv, self.last[0]]);
        uv
    }
}

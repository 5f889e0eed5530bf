//! Codes how an image of a polygon differs from its lift: turned over, or cut into triangles.
//!
//! Exporters treat the images of one polygon alike far more often than not. So each answer is predicted from
//! its *habit*: the answer for the last image of the same lift.

use rustc_hash::FxHashMap;

use super::ask::Ask;
use crate::codec::v1::entropy::{Coder, Effort, Model, context};
use crate::geometry::Vec3;
use crate::mesh::{CellId, CellKind};

/// The most corners of a polygon that can be cut. Its places then fit a byte.
const LARGEST_CUT: usize = 256;

/// The model has room for the contexts of one cell in this many.
const CELLS_PER_SYMBOL: usize = 16;

/// Cosines are compared in these many steps, so that rounding cannot reorder apexes that look alike.
const COSINE_STEPS: f64 = 1024.0;

/// For the encoder: a real cell within a polygon.
#[derive(Clone, Copy)]
pub struct Member {
    pub cell: CellId,
    /// If the polygon is cut: the places in it of the triangle's corners, ascending.
    pub places: [usize; 3],
}

/// One triangle of a cut polygon.
pub struct Triangle {
    /// The places of its corners in the polygon, ascending.
    pub places: [usize; 3],
    pub real_cell: Option<CellId>,
}

/// What the last image of a lift did.
#[derive(Clone, Copy, Default)]
pub struct Habit {
    flipped: Option<bool>,
    cut: Option<bool>,
}

/// A context for an answer that may not have been given yet.
fn known_or_not(answer: Option<bool>) -> u32 {
    answer.map_or(2, u32::from)
}

/// One image of a lift.
pub struct Image<'a> {
    pub lift: CellId,
    pub kind: CellKind,
    /// The position of each corner, in the lift's order.
    pub position: &'a dyn Fn(usize) -> Vec3,
    pub degree: usize,
}

pub struct Cuts {
    model: Model,
    /// The apex last chosen over each chord of each lift, with all places counted as in the lift.
    apexes: FxHashMap<(CellId, u8, u8), u8>,
    /// The latest answers, one bit each: flipped or not, cut or not, and whether an apex was the usual one.
    flip_history: u32,
    cut_history: u32,
    apex_history: u32,
}

impl Cuts {
    pub fn new(effort: Effort, cells: usize) -> Self {
        Self {
            model: Model::new(effort, cells / CELLS_PER_SYMBOL),
            apexes: FxHashMap::default(),
            flip_history: 0,
            cut_history: 0,
            apex_history: 0,
        }
    }

    pub fn start_piece(&mut self) {
        self.apexes.clear();
    }

    fn ask(
        &mut self,
        coder: &mut impl Coder,
        question: Ask,
        habit: &mut Option<bool>,
        degree: usize,
        truth: bool,
    ) -> bool {
        let history = if matches!(question, Ask::IsCut) { &mut self.cut_history } else { &mut self.flip_history };
        let bias = match *habit {
            Some(false) => -3.0,
            Some(true) => 3.0,
            None => -0.5,
        };
        let with_last_answer = context([known_or_not(*habit), *history & 1]);
        let with_degree = context([known_or_not(*habit), degree.min(6) as u32]);
        let last_four_answers = *history & 0b1111;
        let contexts = [with_last_answer, with_degree, last_four_answers];
        let answer = self.model.biased_bit(coder, question as u32, bias, contexts, truth);
        *history = *history << 1 | u32::from(answer);
        *habit = Some(answer);
        answer
    }

    /// Codes whether an image runs against the winding that its pose predicts.
    pub fn code_flip(&mut self, coder: &mut impl Coder, habit: &mut Habit, truth: bool) -> bool {
        self.ask(coder, Ask::IsFlipped, &mut habit.flipped, 0, truth)
    }

    /// Codes whether an image is cut, and if so adds its triangles to `out`.
    pub fn code_cut(
        &mut self,
        coder: &mut impl Coder,
        image: &Image,
        habit: &mut Habit,
        truth: &[Member],
        out: &mut Vec<Triangle>,
    ) {
        let can_be_cut = image.kind == CellKind::Face && (4..=LARGEST_CUT).contains(&image.degree);
        if !can_be_cut || !self.ask(coder, Ask::IsCut, &mut habit.cut, image.degree, truth.len() > 1) {
            return;
        }
        // Each chord has one triangle on its far side, whose other two edges are chords in turn.
        let mut chords = vec![(0, image.degree - 1)];
        while let Some((low, high)) = chords.pop() {
            let member = truth.iter().find(|member| (member.places[0], member.places[2]) == (low, high));
            let true_apex = member.map_or(0, |member| member.places[1]);
            let apex = if high - low == 2 { low + 1 } else { self.code_apex(coder, image, low, high, true_apex) };
            out.push(Triangle { places: [low, apex, high], real_cell: member.map(|member| member.cell) });
            chords.extend([(apex, high), (low, apex)].into_iter().filter(|(low, high)| high - low > 1));
        }
    }

    /// Tries apexes from the one that sees the chord under the widest angle, as Delaunay's rule would choose.
    fn code_apex(&mut self, coder: &mut impl Coder, image: &Image, low: usize, high: usize, truth: usize) -> usize {
        let cosine = |apex: usize| {
            let towards = |end: usize| ((image.position)(end) - (image.position)(apex)).unit().unwrap_or_default();
            (towards(low).dot(towards(high)) * COSINE_STEPS) as i32
        };
        let mut options: Vec<(i32, usize)> = (low + 1..high).map(|apex| (cosine(apex), apex)).collect();
        options.sort_unstable();
        // How clearly the best angle beats the next.
        let margin = (options[1].0 - options[0].0).unsigned_abs().max(1).ilog2() / 2;
        let chord = (image.lift, low as u8, high as u8);
        let habit = self.apexes.get(&chord).map(|&apex| usize::from(apex));
        let size = image.degree.min(5) as u32;

        let mut is_it = |rank: usize, apex: usize| {
            let is_habitual = known_or_not(habit.map(|habit| habit == apex));
            // A fan has every apex beside one end of its chord.
            let beside_ends = u32::from(apex == low + 1) + 2 * u32::from(apex + 1 == high);
            let contexts = [
                context([is_habitual, self.apex_history & 0b11, size]),
                context([rank.min(4) as u32, margin, size]),
                context([is_habitual, self.apex_history & 0xFF, size]),
                context([beside_ends, (high - low).min(6) as u32, is_habitual]),
            ];
            self.model.bit(coder, Ask::IsApex as u32, contexts, apex == truth)
        };
        let last = options.len() - 1;
        let rank = (0..last).find(|&rank| is_it(rank, options[rank].1)).unwrap_or(last);
        let apex = options[rank].1;
        self.apex_history = self.apex_history << 1 | u32::from(apex == habit.unwrap_or(low + 1));
        self.apexes.insert(chord, apex as u8);
        apex
    }
}

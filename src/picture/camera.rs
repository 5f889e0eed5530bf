//! A parallel projection onto a canvas.

use super::canvas::Canvas;
use crate::geometry::{BoundingBox, Isometry, Mat3, Vec3};

pub struct Camera {
    view: Isometry,
    /// The middle of what is seen, and of the canvas.
    middles: [Vec3; 2],
    scale: f64,
}

impl Camera {
    /// Looks at `centre` from the direction `eye`, with y up, so that `points` nearly fill the canvas.
    pub fn new<'a>(eye: Vec3, centre: Vec3, points: impl Iterator<Item = &'a Vec3>, canvas: &Canvas) -> Self {
        let linear = Mat3::frame(eye, Vec3::unit_axis(1).cross(eye)).transposed();
        let view = Isometry { linear, from: centre, to: Vec3::ZERO };
        let seen = BoundingBox::around(points.map(|&point| view.apply(point)));
        let (size, room) =
            ((seen.high - seen.low).map(|x| x.max(1e-300)), Vec3([canvas.width as f64, canvas.height as f64, 0.0]));
        Self { view, middles: [seen.centre(), room * 0.5], scale: 0.92 * (room[0] / size[0]).min(room[1] / size[1]) }
    }

    pub fn turn(&self, direction: Vec3) -> Vec3 {
        self.view.linear * direction
    }

    pub fn project(&self, point: Vec3) -> Vec3 {
        let [x, y, depth] = ((self.view.apply(point) - self.middles[0]) * self.scale).0;
        self.middles[1] + Vec3([x, -y, depth])
    }
}

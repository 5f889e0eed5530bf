//! A depth-buffered canvas that is drawn large and scaled down, for smooth edges.

use crate::error::{Error, Result};
use crate::geometry::Vec3;

/// Samples along each side of a pixel.
const SAMPLES: usize = 3;

pub type Colour = [f32; 3];

#[derive(Clone, Copy)]
pub struct Paint {
    pub colour: Colour,
    /// Below 1, what lies behind shows through and the depth is left alone.
    pub opacity: f32,
}

/// Positions are x and y in pixels, and a depth that grows towards the viewer.
pub struct Canvas {
    pub width: usize,
    pub height: usize,
    colours: Vec<Colour>,
    depths: Vec<f32>,
}

impl Canvas {
    pub fn new([width, height]: [usize; 2], background: Colour) -> Self {
        let size = width * height * SAMPLES * SAMPLES;
        Self { width, height, colours: vec![background; size], depths: vec![f32::MIN; size] }
    }

    pub fn triangle(&mut self, corners: [Vec3; 3], paint: Paint) {
        let [a, b, c] = corners.map(|corner| corner * SAMPLES as f64);
        let normal = (b - a).cross(c - a);
        if normal[2] == 0.0 || !normal.is_finite() {
            return;
        }
        let samples = |low: f64, high: f64, size: usize| {
            (low - 0.5).ceil().max(0.0) as usize..((high - 0.5).ceil().max(0.0) as usize).min(size * SAMPLES)
        };
        for row in samples(a[1].min(b[1]).min(c[1]), a[1].max(b[1]).max(c[1]), self.height) {
            let (y, mut left, mut right) = (row as f64 + 0.5, f64::MAX, f64::MIN);
            for (from, to) in
                [(a, b), (b, c), (c, a)].map(|(from, to)| if from[1] < to[1] { (from, to) } else { (to, from) })
            {
                if (from[1]..to[1]).contains(&y) {
                    let x = from[0] + (to[0] - from[0]) * (y - from[1]) / (to[1] - from[1]);
                    (left, right) = (left.min(x), right.max(x));
                }
            }
            for column in samples(left, right, self.width) {
                let depth =
                    (a[2] - (normal[0] * (column as f64 + 0.5 - a[0]) + normal[1] * (y - a[1])) / normal[2]) as f32;
                let at = row * self.width * SAMPLES + column;
                if depth > self.depths[at] {
                    self.colours[at]
                        .iter_mut()
                        .zip(paint.colour)
                        .for_each(|(old, new)| *old += paint.opacity * (new - *old));
                    self.depths[at] = if paint.opacity < 1.0 { self.depths[at] } else { depth };
                }
            }
        }
    }

    /// A line with square ends, which is a dot if it has no length. It is lifted a little, to show on a surface.
    pub fn line(&mut self, from: Vec3, to: Vec3, width: f64, paint: Paint) {
        let along = Vec3([to[0] - from[0], to[1] - from[1], 0.0]).unit().unwrap_or(Vec3::unit_axis(0)) * (0.5 * width);
        let (across, lift) = (Vec3([-along[1], along[0], 0.0]), Vec3::unit_axis(2) * (1.0 + width));
        let (from, to) = (from - along + lift, to + along + lift);
        self.triangle([from - across, from + across, to + across], paint);
        self.triangle([from - across, to + across, to - across], paint);
    }

    /// The sum of the red of all samples.
    pub fn redness(&self) -> f32 {
        self.colours.iter().map(|colour| colour[0]).sum()
    }

    pub fn png(&self) -> Result<Vec<u8>> {
        let value = |at: usize| {
            let (column, row, channel) = (at / 3 % self.width, at / 3 / self.width, at % 3);
            let sample = |k: usize| {
                self.colours[(row * SAMPLES + k / SAMPLES) * self.width * SAMPLES + column * SAMPLES + k % SAMPLES]
                    [channel]
            };
            (255.0 * (0..SAMPLES * SAMPLES).map(sample).sum::<f32>() / (SAMPLES * SAMPLES) as f32).round() as u8
        };
        let (pixels, mut bytes): (Vec<u8>, _) = ((0..3 * self.width * self.height).map(value).collect(), Vec::new());
        let mut encoder = png::Encoder::new(&mut bytes, self.width as u32, self.height as u32);
        encoder.set_color(png::ColorType::Rgb);
        let written = encoder
            .write_header()
            .and_then(|mut writer| writer.write_image_data(&pixels).and_then(|()| writer.finish()));
        written.map_err(|error| Error::from(std::io::Error::other(error)))?;
        Ok(bytes)
    }
}

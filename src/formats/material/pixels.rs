//! Decoded images, for what formats store differently: one wants a file for each number, another packs several.

/// Which number of a pixel is meant.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Channel {
    Red,
    Green,
    Blue,
    Alpha,
    Brightness,
}

impl Channel {
    pub fn of(self, pixel: [u8; 4]) -> u8 {
        let [red, green, blue, alpha] = pixel;
        match self {
            Self::Red => red,
            Self::Green => green,
            Self::Blue => blue,
            Self::Alpha => alpha,
            // The weights of ITU-R BT.709, in 256ths.
            Self::Brightness => ((54 * u32::from(red) + 183 * u32::from(green) + 19 * u32::from(blue)) / 256) as u8,
        }
    }
}

/// Red, green, blue and alpha, row by row from the top. There is at least one pixel.
pub struct Pixels {
    pub width: usize,
    pub height: usize,
    pub values: Vec<[u8; 4]>,
}

impl Pixels {
    pub fn white() -> Self {
        Self { width: 1, height: 1, values: vec![[u8::MAX; 4]] }
    }

    pub fn is_opaque(&self) -> bool {
        self.values.iter().all(|pixel| pixel[3] == u8::MAX)
    }

    pub fn map(mut self, change: impl Fn([u8; 4]) -> [u8; 4]) -> Self {
        self.values.iter_mut().for_each(|pixel| *pixel = change(*pixel));
        self
    }

    /// Combines two images pixel by pixel, at the size of the larger.
    pub fn merge(&self, other: &Self, combine: impl Fn([u8; 4], [u8; 4]) -> [u8; 4]) -> Self {
        let &Self { width, height, .. } = if self.values.len() >= other.values.len() { self } else { other };
        let nearest = |image: &Self, x: usize, y: usize| {
            let row = (2 * y + 1) * image.height / (2 * height);
            image.values[row * image.width + (2 * x + 1) * image.width / (2 * width)]
        };
        let places = (0..height).flat_map(|y| (0..width).map(move |x| (x, y)));
        Self {
            width,
            height,
            values: places.map(|(x, y)| combine(nearest(self, x, y), nearest(other, x, y))).collect(),
        }
    }

    /// Whether this is a map of directions in tangent space. Those point out of the surface, so most pixels are
    /// bluish vectors of about unit length. A height map is grey, and a photograph is neither.
    pub fn looks_like_normals(&self) -> bool {
        let is_direction = |pixel: &&[u8; 4]| {
            let [x, y, z] = [0, 1, 2].map(|k| f32::from(pixel[k]) / 127.5 - 1.0);
            let is_grey = pixel[0].abs_diff(pixel[2]).max(pixel[1].abs_diff(pixel[2])) < 16;
            !is_grey && z > 0.3 && (0.6..1.5).contains(&(x * x + y * y + z * z))
        };
        // Bakers leave what lies between the islands of UVs black or clear.
        let used = self.values.iter().filter(|pixel| pixel[3] > 0 && pixel[..3] != [0; 3]);
        2 * used.clone().filter(is_direction).count() > used.count()
    }
}

//! Between image files and pixels. Without the `textures` feature, images can only be passed on whole.

#[cfg(feature = "textures")]
pub use with_feature::{decode, encode_png};

#[cfg(not(feature = "textures"))]
pub fn decode(_: &[u8]) -> Option<super::Pixels> {
    None
}

#[cfg(not(feature = "textures"))]
pub fn encode_png(_: &super::Pixels) -> Option<Vec<u8>> {
    None
}

#[cfg(feature = "textures")]
mod with_feature {
    use std::io::Cursor;

    use zune_jpeg::zune_core::bytestream::ZCursor;

    use crate::formats::material::{Pixels, tga};

    /// As in a square of side 8192. A few bytes can claim any size.
    const MOST_PIXELS: usize = 1 << 26;

    /// Decodes a PNG, JPEG, BMP or TGA.
    pub fn decode(bytes: &[u8]) -> Option<Pixels> {
        match bytes {
            [0x89, b'P', b'N', b'G', ..] => decode_png(bytes),
            [0xFF, 0xD8, 0xFF, ..] => decode_jpeg(bytes),
            [b'B', b'M', ..] => decode_bmp(bytes),
            _ => tga::decode(bytes, MOST_PIXELS).map(opaque_unless_used),
        }
    }

    fn affordable(size: (usize, usize)) -> Option<(usize, usize)> {
        (1..=MOST_PIXELS).contains(&size.0.checked_mul(size.1)?).then_some(size)
    }

    fn from_samples((width, height): (usize, usize), samples: &[u8]) -> Option<Pixels> {
        let channels = Some(samples.len() / (width * height)).filter(|channels| (1..=4).contains(channels))?;
        let pixel = |samples: &[u8]| match *samples {
            [grey] => [grey, grey, grey, u8::MAX],
            [grey, alpha] => [grey, grey, grey, alpha],
            _ => std::array::from_fn(|k| samples.get(k).copied().unwrap_or(u8::MAX)),
        };
        Some(Pixels { width, height, values: samples.chunks_exact(channels).take(width * height).map(pixel).collect() })
    }

    fn decode_png(bytes: &[u8]) -> Option<Pixels> {
        let mut decoder = png::Decoder::new(Cursor::new(bytes));
        decoder.set_transformations(png::Transformations::normalize_to_color8());
        let mut reader = decoder.read_info().ok()?;
        affordable((reader.info().width as usize, reader.info().height as usize))?;
        let mut samples = vec![0; reader.output_buffer_size()?];
        let frame = reader.next_frame(&mut samples).ok()?;
        from_samples(affordable((frame.width as usize, frame.height as usize))?, samples.get(..frame.buffer_size())?)
    }

    fn decode_jpeg(bytes: &[u8]) -> Option<Pixels> {
        let mut decoder = zune_jpeg::JpegDecoder::new(ZCursor::new(bytes));
        decoder.decode_headers().ok()?;
        from_samples(affordable(decoder.dimensions()?)?, &decoder.decode().ok()?)
    }

    fn decode_bmp(bytes: &[u8]) -> Option<Pixels> {
        let mut decoder = zune_bmp::BmpDecoder::new(ZCursor::new(bytes));
        decoder.decode_headers().ok()?;
        let pixels = from_samples(affordable(decoder.dimensions()?)?, &decoder.decode().ok()?)?;
        Some(opaque_unless_used(pixels))
    }

    /// BMP and TGA often have a fourth byte that is only padding.
    fn opaque_unless_used(pixels: Pixels) -> Pixels {
        if pixels.values.iter().any(|pixel| pixel[3] != 0) {
            return pixels;
        }
        pixels.map(|[red, green, blue, _]| [red, green, blue, u8::MAX])
    }

    pub fn encode_png(pixels: &Pixels) -> Option<Vec<u8>> {
        let (colour_type, channels) =
            if pixels.is_opaque() { (png::ColorType::Rgb, 3) } else { (png::ColorType::Rgba, 4) };
        let samples: Vec<u8> = pixels.values.iter().flat_map(|pixel| &pixel[..channels]).copied().collect();
        let mut file = Vec::new();
        let mut encoder = png::Encoder::new(&mut file, pixels.width as u32, pixels.height as u32);
        encoder.set_color(colour_type);
        let mut writer = encoder.write_header().ok()?;
        writer.write_image_data(&samples).ok()?;
        writer.finish().ok()?;
        Some(file)
    }
}

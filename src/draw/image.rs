//! Pictures that another program has made.

use tiny_skia::{FilterQuality, Pixmap, PixmapPaint, Transform};

/// A larger one is not unpacked.
const MAX_PIXELS: u64 = 1 << 25;

#[derive(Clone, Copy, PartialEq)]
pub enum ImageFormat {
    Png,
    Svg,
}

impl ImageFormat {
    pub fn of(bytes: &[u8]) -> Option<Self> {
        /// An XML declaration and comments may come first.
        const SVG_STARTS_WITHIN: usize = 4096;
        if bytes.starts_with(b"\x89PNG\r\n\x1a\n") {
            return Some(Self::Png);
        }
        memchr::memmem::find(&bytes[..bytes.len().min(SVG_STARTS_WITHIN)], b"<svg").map(|_| Self::Svg)
    }

    pub fn media_type(self) -> &'static str {
        match self {
            Self::Png => "image/png",
            Self::Svg => "image/svg+xml",
        }
    }
}

/// The PNG, made smaller so that its longer side has this many pixels.
pub fn shrunk_png(bytes: &[u8], longer_side: u32) -> Option<Vec<u8>> {
    let mut decoder = png::Decoder::new(std::io::Cursor::new(bytes));
    let (width, height) = decoder.read_header_info().ok()?.size();
    if u64::from(width) * u64::from(height) > MAX_PIXELS {
        return None;
    }
    let original = Pixmap::decode_png(bytes).ok()?;
    let scale = (longer_side as f32 / width.max(height) as f32).min(1.0);
    let scaled = |length: u32| (length as f32 * scale).ceil() as u32;
    let mut small = Pixmap::new(scaled(width), scaled(height))?;
    let paint = PixmapPaint { quality: FilterQuality::Bilinear, ..PixmapPaint::default() };
    small.draw_pixmap(0, 0, original.as_ref(), &paint, Transform::from_scale(scale, scale), None);
    small.encode_png().ok()
}

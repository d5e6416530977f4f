//! The colours of all pictures.

/// Red, green, blue and opacity.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Color(pub [u8; 4]);

impl Color {
    pub const NONE: Self = Self([0; 4]);
    pub const WHITE: Self = Self::hex(0xffffff);
    pub const INK: Self = Self::hex(0x1f2933);
    pub const MUTED: Self = Self::hex(0x616e7c);
    pub const GREY: Self = Self::hex(0xb8c2cc);
    pub const FAINT: Self = Self::hex(0xe9edf1);
    // These stay apart for the common kinds of colour blindness.
    pub const BLUE: Self = Self::hex(0x0072b2);
    pub const ORANGE: Self = Self::hex(0xe69f00);
    pub const GREEN: Self = Self::hex(0x009e73);
    pub const RED: Self = Self::hex(0xd7263d);
    pub const SERIES: [Self; 6] = [
        Self::BLUE,
        Self::ORANGE,
        Self::GREEN,
        Self::hex(0xcc79a7),
        Self::hex(0x56b4e9),
        Self::hex(0x6b4c9a),
    ];

    const fn hex(rgb: u32) -> Self {
        Self((rgb << 8 | 0xff).to_be_bytes())
    }

    pub fn opacity(self, opacity: f32) -> Self {
        let [red, green, blue, _] = self.0;
        Self([red, green, blue, (opacity * 255.0) as u8])
    }

    /// This colour with a share of another mixed in.
    pub fn mix(self, other: Self, share: f32) -> Self {
        Self(std::array::from_fn(|i| {
            (f32::from(self.0[i]) * (1.0 - share) + f32::from(other.0[i]) * share).round() as u8
        }))
    }

    pub fn css(self) -> String {
        let [red, green, blue, opacity] = self.0;
        let mut css = format!("#{red:02x}{green:02x}{blue:02x}");
        if opacity < 255 {
            css += &format!("{opacity:02x}");
        }
        css
    }
}

//! What `pdlab verify` asks of a case, to test whether a lab is fair.

pub trait LabTests {
    /// Why no solution can be legal, if that is plain.
    fn impossibility(&self) -> Option<String> {
        None
    }

    /// Answers that take no work to find. Every case of a kind gives the same methods in the same order.
    fn lazy_answers(&self) -> Vec<LazyAnswer> {
        Vec::new()
    }

    /// What makes an outside checker's answer one of success, as far as that can be told from what it
    /// `printed` for a legal solution, or from the lab alone if that is empty.
    fn words_of_success(&self, _printed: &str) -> Vec<String> {
        Vec::new()
    }
}

/// An answer that takes no work to find.
pub struct LazyAnswer {
    /// What a student does to get it, as in `copies the input`.
    pub method: &'static str,
    pub bytes: Vec<u8>,
}

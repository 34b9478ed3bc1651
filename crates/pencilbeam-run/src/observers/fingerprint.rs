//! A hash of every event of a run.

use std::convert::Infallible;

use pencilbeam_mac::Event;
use postcard::ser_flavors::Flavor;
use xxhash_rust::xxh3::Xxh3Default;

/// The hasher is much faster on blocks than on the few bytes of one field.
const BLOCK: usize = 4096;

/// XXH3 over the events' postcard encoding. Both are specified and the same on every platform.
pub(super) struct Fingerprint {
    hasher: Xxh3Default,
    block: Vec<u8>,
}

impl Fingerprint {
    pub fn new() -> Fingerprint {
        Fingerprint { hasher: Xxh3Default::new(), block: Vec::with_capacity(2 * BLOCK) }
    }

    pub fn add(&mut self, event: &Event) {
        // This sink never fills, and an event holds no sequence of unknown length.
        let _ = postcard::serialize_with_flavor(event, Sink(&mut self.block));
        if self.block.len() >= BLOCK {
            self.hasher.update(&self.block);
            self.block.clear();
        }
    }

    pub fn hex(&self) -> String {
        let mut hasher = self.hasher.clone();
        hasher.update(&self.block);
        format!("{:032x}", hasher.digest128())
    }
}

struct Sink<'a>(&'a mut Vec<u8>);

impl Flavor for Sink<'_> {
    type Output = ();
    type PushError = Infallible;
    type FinalizeError = Infallible;

    #[inline]
    fn try_push(&mut self, byte: u8) -> Result<(), Infallible> {
        self.0.push(byte);
        Ok(())
    }

    #[inline]
    fn try_extend(&mut self, bytes: &[u8]) -> Result<(), Infallible> {
        // Most numbers take one or two bytes, and copying a known length avoids a call to `memcpy`.
        match *bytes {
            [a] => self.0.push(a),
            [a, b] => self.0.extend_from_slice(&[a, b]),
            _ => self.0.extend_from_slice(bytes),
        }
        Ok(())
    }

    fn finalize(self) -> Result<(), Infallible> {
        Ok(())
    }
}

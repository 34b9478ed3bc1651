//! The 60 GHz superframe MAC of Pencilbeam: frames, medium and actors.

//! Virtual clock, actors, mailboxes and random streams for Pencilbeam.

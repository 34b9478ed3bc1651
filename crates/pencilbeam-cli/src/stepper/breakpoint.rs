//! Where `continue` stops.

use pencilbeam::mac::Loss;
use pencilbeam::{Actor, Error, Event, FrameKind, LinkId, Scenario, What, escaped};

use super::command::{first_word, link};

/// An event must match every part that is given.
#[derive(Default, PartialEq)]
pub struct Breakpoint {
    kind: Option<FrameKind>,
    loss: bool,
    /// What the frame must have been lost to.
    cause: Option<Loss>,
    link: Option<LinkId>,
}

impl Breakpoint {
    /// The link comes last. The word `link` is needed only before a name that reads as something else.
    pub fn parse(mut text: &str, scenario: &Scenario) -> Result<Breakpoint, Error> {
        let mut point = Breakpoint::default();
        while !text.is_empty() {
            let (word, rest) = first_word(text);
            match FrameKind::ALL.iter().find(|kind| kind.name() == word) {
                Some(_) if point.kind.is_some() => return Err(Error::Usage("give each kind its own break".into())),
                Some(&kind) => point.kind = Some(kind),
                None if word == "loss" || word == "lost" => point.loss = true,
                None if point.loss && point.cause.is_none() && cause(word, scenario).is_some() => {
                    point.cause = cause(word, scenario);
                }
                None if word == "link" => return Ok(Breakpoint { link: Some(link(rest, scenario)?), ..point }),
                None => return Ok(Breakpoint { link: Some(link(text, scenario).map_err(with_kinds)?), ..point }),
            }
            text = rest;
        }
        Ok(point)
    }

    pub fn matches(&self, event: &Event) -> bool {
        let (frame, subject) = match event.what {
            What::Sent { frame, .. } => (Some(frame), None),
            // A kind alone stops once for each frame, not again for each of its recipients.
            What::Delivered { frame, .. } | What::Lost { frame, .. } if self.loss || self.link.is_some() => {
                (Some(frame), None)
            }
            What::Registered { link, .. } | What::Deregistered { link, .. } => (None, Some(link)),
            _ => (None, None),
        };
        let links = [event.from.and_then(Actor::link), event.to.and_then(Actor::link), subject];
        (self.kind.is_none() || self.kind == frame)
            && (!self.loss
                || matches!(event.what, What::Lost { reason, .. } if self.cause.is_none_or(|cause| cause == reason)))
            && (self.link.is_none() || links.contains(&self.link))
    }

    pub fn text(&self, scenario: &Scenario) -> String {
        let link = self.link.map(|link| format!("link {}", escaped(&scenario.link_name(link))));
        let parts =
            [self.kind.map(FrameKind::name), self.loss.then_some("loss"), self.cause.map(Loss::name), link.as_deref()];
        parts.into_iter().flatten().collect::<Vec<_>>().join(" ")
    }
}

/// A link of the same name comes first.
fn cause(word: &str, scenario: &Scenario) -> Option<Loss> {
    Loss::ALL.iter().copied().find(|loss| loss.name() == word && scenario.find_link(word).is_err())
}

fn with_kinds(no_link: Error) -> Error {
    let kinds: Vec<_> = FrameKind::ALL.iter().map(|kind| kind.name()).collect();
    let causes = Loss::ALL.iter().map(|loss| loss.name()).collect::<Vec<_>>().join(", ");
    Error::Usage(format!("{no_link}\nbreak also takes: loss, {}\nand after loss: {causes}", kinds.join(", ")))
}

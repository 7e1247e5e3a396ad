//! Chooses the codecs of a request and its reply, by `Content-Type` and `Accept`.

use axum::http::header::{ACCEPT, CONTENT_ENCODING, CONTENT_TYPE};
use axum::http::{HeaderMap, StatusCode};

use super::reply::Reply;
use super::sequence;
use super::settings::{Codec, Settings};
use crate::error::excerpt;

pub(super) struct Formats<'a> {
    /// Absent if `Content-Type` names no codec, which matters only if there is a body.
    pub request: Option<&'a dyn Codec>,
    /// If none is acceptable, the one to say so in.
    pub reply: &'a dyn Codec,
    /// Whether the items of a list are to be sent bare.
    pub wants_sequence: bool,
    /// The codec of those items, if the client would rather have that than any other.
    sequence: Option<&'a dyn Codec>,
    is_acceptable: bool,
}

impl<'a> Formats<'a> {
    /// Nothing if the router has no codec at all.
    pub fn choose(settings: &'a Settings, headers: &HeaderMap) -> Option<Self> {
        let mut codecs = settings.codecs.iter().map(Box::as_ref);
        let first = settings.codecs.first()?.as_ref();
        let [sealed_request, sealed_reply] = settings
            .envelope
            .as_ref()
            .map(|envelope| envelope.media_types())
            .unwrap_or_default();
        if settings.envelope.is_none()
            && let Some(codec) = sole_codec(settings, headers)
        {
            return Some(Self {
                request: headers.contains_key(CONTENT_TYPE).then_some(codec),
                reply: codec,
                wants_sequence: false,
                sequence: None,
                is_acceptable: true,
            });
        }
        let given = content_type(headers);
        let is_given = |media_type: &str| {
            given.is_some_and(|given| essence(given).eq_ignore_ascii_case(essence(media_type)))
        };
        // Inside an envelope with a type of its own, bodies are in the first codec.
        let request = match sealed_request {
            Some(sealed) => Some(first).filter(|_| is_given(sealed)),
            None => codecs.clone().find(|codec| is_given(codec.media_type())),
        };
        let usual = request.unwrap_or(first);
        if let Some(sealed) = sealed_reply {
            return Some(Self {
                request,
                reply: usual,
                wants_sequence: false,
                sequence: None,
                is_acceptable: preference(headers, sealed).quality > 0,
            });
        }
        let mut best = (preference(headers, usual.media_type()), usual);
        for codec in &mut codecs {
            let liking = preference(headers, codec.media_type());
            if liking > best.0 {
                best = (liking, codec);
            }
        }
        // A wildcard never chooses a sequence.
        let liking = preference(headers, sequence::MEDIA_TYPE);
        let is_liked = liking.precision == 2 && liking.quality > 0 && liking >= best.0;
        let sequence = (is_liked && settings.envelope.is_none())
            .then(|| settings.codec(sequence::ITEM_TYPE))
            .flatten();
        let is_acceptable = best.0.quality > 0;
        Some(Self {
            request,
            reply: match is_acceptable {
                true => best.1,
                false => sequence.unwrap_or(usual),
            },
            wants_sequence: false,
            sequence,
            is_acceptable,
        })
    }

    /// Settles on a sequence, if the route `lists` and the client would like one.
    pub fn check_accept(&mut self, settings: &Settings, lists: bool) -> Result<(), Reply> {
        if let Some(codec) = self.sequence.filter(|_| lists) {
            (self.reply, self.wants_sequence) = (codec, true);
        }
        if self.is_acceptable || self.wants_sequence {
            return Ok(());
        }
        Err(Reply::refusal(
            StatusCode::NOT_ACCEPTABLE,
            format!("`Accept` must allow {}", offered(settings, 1)),
        ))
    }

    /// Takes the codec that an envelope's own headers name, if they name one, for both ways.
    pub fn choose_inside(
        &mut self,
        settings: &'a Settings,
        sealed: &HeaderMap,
    ) -> Result<(), Reply> {
        let Some(given) = content_type(sealed) else {
            return Ok(());
        };
        self.reply = settings.codec(essence(given)).ok_or_else(|| {
            let (known, given) = (codec_types(settings), excerpt(given));
            let message = format!("the content type in the envelope must be {known}, not {given}");
            Reply::refusal(StatusCode::UNSUPPORTED_MEDIA_TYPE, message)
        })?;
        self.request = Some(self.reply);
        Ok(())
    }

    /// For a request that has a body.
    pub fn check_body(&self, settings: &Settings, headers: &HeaderMap) -> Result<(), Reply> {
        let message = match (self.request, content_type(headers)) {
            _ if headers
                .get(CONTENT_ENCODING)
                .is_some_and(|encoding| !encoding.as_bytes().eq_ignore_ascii_case(b"identity")) =>
            {
                "a body must not be compressed".to_owned()
            }
            (Some(_), _) => return Ok(()),
            (None, None) => format!("a body needs a `Content-Type`: {}", offered(settings, 0)),
            (None, Some(given)) => format!(
                "`Content-Type` must be {}, not {}",
                offered(settings, 0),
                excerpt(given)
            ),
        };
        Err(Reply::refusal(StatusCode::UNSUPPORTED_MEDIA_TYPE, message))
    }
}

/// The usual case, which needs no parsing: `Accept` is one codec's type, and so is any `Content-Type`.
fn sole_codec<'a>(settings: &'a Settings, headers: &HeaderMap) -> Option<&'a dyn Codec> {
    let mut accepted = headers.get_all(ACCEPT).into_iter();
    let only = accepted.next().filter(|_| accepted.next().is_none())?;
    let mut codecs = settings.codecs.iter().map(Box::as_ref);
    let codec = codecs.find(|codec| only == codec.media_type())?;
    (headers.get(CONTENT_TYPE).is_none_or(|given| given == only)).then_some(codec)
}

/// The media types of requests (0) or replies (1).
fn offered(settings: &Settings, direction: usize) -> String {
    let sealed = settings
        .envelope
        .as_ref()
        .and_then(|envelope| envelope.media_types()[direction]);
    sealed.map_or_else(|| codec_types(settings), str::to_owned)
}

fn codec_types(settings: &Settings) -> String {
    let each = settings.codecs.iter().map(|codec| codec.media_type());
    each.collect::<Vec<_>>().join(" or ")
}

fn content_type(headers: &HeaderMap) -> Option<&str> {
    headers.get(CONTENT_TYPE)?.to_str().ok()
}

/// A media type without its parameters.
fn essence(media_type: &str) -> &str {
    let end = media_type.bytes().position(|byte| byte == b';');
    media_type[..end.unwrap_or(media_type.len())].trim_ascii()
}

/// How much a client wants one media type.
#[derive(Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Preference {
    /// In thousandths.
    pub quality: u16,
    /// 2 if it is named, 1 for `type/*`, and 0 for `*/*`.
    pub precision: u8,
}

/// The most precise range that covers the type decides.
pub(super) fn preference(headers: &HeaderMap, media_type: &str) -> Preference {
    let values = headers
        .get_all(ACCEPT)
        .into_iter()
        .filter_map(|value| value.to_str().ok());
    let mut ranges = values
        .flat_map(|value| value.split(','))
        .filter(|range| !range.trim().is_empty())
        .peekable();
    if ranges.peek().is_none() {
        return Preference {
            quality: 1000,
            precision: 0,
        };
    }
    let media_type = essence(media_type);
    let covering = ranges.filter_map(|range| {
        let precision = match essence(range) {
            named if named.eq_ignore_ascii_case(media_type) => 2,
            "*/*" | "*" => 0,
            family
                if family
                    .strip_suffix("/*")?
                    .eq_ignore_ascii_case(media_type.split('/').next()?) =>
            {
                1
            }
            _ => return None,
        };
        Some(Preference {
            quality: quality(range),
            precision,
        })
    });
    covering
        .max_by_key(|preference| (preference.precision, preference.quality))
        .unwrap_or_default()
}

fn quality(range: &str) -> u16 {
    let mut parameters = range
        .split(';')
        .skip(1)
        .filter_map(|parameter| parameter.split_once('='));
    let given = parameters
        .find(|(name, _)| name.trim().eq_ignore_ascii_case("q"))
        .and_then(|(_, value)| value.trim().parse::<f32>().ok())
        .filter(|quality| !quality.is_nan());
    given.map_or(1000, |quality| {
        (quality.clamp(0.0, 1.0) * 1000.0).round() as u16
    })
}

//! How much one request may ask for.

use std::time::Duration;

/// The limits on a request over HTTP. Past one, it is refused with a message that names it.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Limits {
    /// Rows in a page when the request names no `limit`: 100, or the schema's `default_limit`.
    pub default_page: u64,
    /// The largest `limit`: 1,000, or the schema's `max_limit`.
    pub max_page: u64,
    /// Bytes in a body: 1,048,576, or the schema's `max_body`.
    pub max_body: usize,
    /// Lists and maps inside each other in a body: 64. A value above 120 counts as 120.
    pub max_body_depth: usize,
    /// Brackets inside each other in `where=`: 32.
    pub max_filter_depth: usize,
    /// Conditions in all the filters of a request: 200.
    pub max_conditions: usize,
    /// Values in one `__in` or `__notIn`: 1,000.
    pub max_in_values: usize,
    /// Relations that one filter, sort or include path crosses: 5.
    pub max_path_depth: usize,
    /// Included paths in a request: 32.
    pub max_includes: usize,
    /// Keys in one sort: 16.
    pub max_sort_keys: usize,
    /// Rows in a reply, the included ones too: 50,000.
    pub max_rows: usize,
    /// Items in a batch: 1,000.
    pub max_batch: usize,
    /// How long any call waits for a connection before it fails with 503: two seconds.
    pub acquire_timeout: Duration,
    /// How long a statement of any call may run before it is stopped, with 503: 30 seconds.
    pub statement_timeout: Option<Duration>,
    /// How long a body may take to arrive: 30 seconds.
    pub body_timeout: Duration,
    /// Rows in a stream: 1,000,000.
    pub max_stream_rows: u64,
    /// Streams that are open at once, each of which holds a connection. If absent, it is half of the
    /// pool's size, and at least one.
    pub max_streams: Option<usize>,
    /// How long the reader of a stream may take nothing: 30 seconds.
    pub stream_stall_timeout: Duration,
    /// How long a stream may last: an hour.
    pub stream_timeout: Duration,
    /// How long an `Idempotency-Key` is remembered: a day.
    pub idempotency_lifetime: Duration,
    /// How far a replica may be behind, and still be read from: a second.
    pub max_replica_lag: Duration,
}

impl Default for Limits {
    fn default() -> Self {
        Self {
            default_page: 100,
            max_page: 1000,
            max_body: 1 << 20,
            max_body_depth: 64,
            max_filter_depth: 32,
            max_conditions: 200,
            max_in_values: 1000,
            max_path_depth: 5,
            max_includes: 32,
            max_sort_keys: 16,
            max_rows: 50_000,
            max_batch: 1000,
            acquire_timeout: Duration::from_secs(2),
            statement_timeout: Some(Duration::from_secs(30)),
            body_timeout: Duration::from_secs(30),
            max_stream_rows: 1_000_000,
            max_streams: None,
            stream_stall_timeout: Duration::from_secs(30),
            stream_timeout: Duration::from_secs(60 * 60),
            idempotency_lifetime: Duration::from_secs(24 * 60 * 60),
            max_replica_lag: Duration::from_secs(1),
        }
    }
}

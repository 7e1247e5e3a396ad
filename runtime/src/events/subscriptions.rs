//! Who wants which events.

use std::collections::BTreeMap;
use std::marker::PhantomData;
use std::sync::Arc;
use std::time::Duration;

use futures_util::future::BoxFuture;

use super::courier::{Courier, Drained};
use super::event::{Event, Stored};
use super::{Topic, Worker, queue};
use crate::engine::Engine;
use crate::{CoolError, Model};

/// Why a subscriber could not handle an event. Its text is logged and stored.
pub type SubscriberError = Box<dyn std::error::Error + Send + Sync>;

pub(super) type Handling = BoxFuture<'static, Result<(), SubscriberError>>;
pub(super) type Handler = Arc<dyn Fn(Engine, &'static str, Stored) -> Handling + Send + Sync>;

/// The handlers under one name, by topic as in `Post.created`, each with that topic's kind.
#[derive(Clone, Default)]
pub(super) struct Subscriber {
    pub name: String,
    pub handlers: BTreeMap<String, (&'static str, Handler)>,
}

impl Subscriber {
    pub fn topics(&self) -> Vec<&str> {
        self.handlers.keys().map(String::as_str).collect()
    }
}

/// How events are delivered.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct DeliveryOptions {
    /// How long a subscriber has for one event: 30 s.
    pub timeout: Duration,
    /// How often an event is tried before it is a dead letter: 20.
    pub attempts: u32,
    /// The wait after the first failure, which doubles with each further one: 1 s.
    pub backoff: Duration,
    /// The longest such wait: 1 hour.
    pub max_backoff: Duration,
    /// How many events, each of another row, one subscriber handles at once in this process: 8.
    pub concurrency: usize,
    /// How often a worker looks for new events: 250 ms.
    pub poll_interval: Duration,
}

impl Default for DeliveryOptions {
    fn default() -> Self {
        Self {
            timeout: Duration::from_secs(30),
            attempts: 20,
            backoff: Duration::from_secs(1),
            max_backoff: Duration::from_secs(3600),
            concurrency: 8,
            poll_interval: Duration::from_millis(250),
        }
    }
}

/// A set of subscribers. Nothing is delivered until [`drain`](Self::drain) or [`start`](Self::start).
#[derive(Clone)]
#[must_use = "nothing is delivered until `drain` or `start`"]
pub struct Events<App> {
    pub(super) engine: Engine,
    subscribers: BTreeMap<String, Subscriber>,
    options: DeliveryOptions,
    app: PhantomData<fn() -> App>,
}

impl<App: From<Engine> + 'static> Events<App> {
    #[doc(hidden)]
    pub fn new(engine: &Engine) -> Self {
        Self {
            engine: engine.clone(),
            subscribers: BTreeMap::new(),
            options: DeliveryOptions::default(),
            app: PhantomData,
        }
    }

    /// Has `handle` called with each event of `topics`, which is one topic or an array of them.
    ///
    /// What has been delivered is kept under `name`, so it must stay the same from one release to
    /// the next. One name may be given several handlers, for different topics.
    ///
    /// # Panics
    ///
    /// If `name` has one of the topics already.
    #[track_caller]
    pub fn subscribe<M: Model, F>(
        self,
        name: &str,
        topics: impl IntoIterator<Item = Topic<M>>,
        handle: impl Fn(App, Event<M>) -> F + Send + Sync + 'static,
    ) -> Self
    where
        F: Future<Output = Result<(), SubscriberError>> + Send + 'static,
    {
        let handle = Arc::new(handle);
        let handler = move |engine: Engine, kind, stored: Stored| -> Handling {
            let handle = handle.clone();
            Box::pin(async move {
                let event = stored.typed(&engine, kind).await?;
                let handling = handle(engine.into(), event);
                handling.await
            })
        };
        self.add(name, topics, Arc::new(handler))
    }

    #[track_caller]
    pub(super) fn add<M: Model>(
        mut self,
        name: &str,
        topics: impl IntoIterator<Item = Topic<M>>,
        handler: Handler,
    ) -> Self {
        let subscriber = self.subscribers.entry(name.to_owned()).or_default();
        name.clone_into(&mut subscriber.name);
        for topic in topics {
            let entry = (topic.kind(), handler.clone());
            let earlier = subscriber.handlers.insert(format!("{topic:?}"), entry);
            assert!(earlier.is_none(), "`{name}` subscribes to {topic:?} twice");
        }
        self
    }

    /// Changes some options: `.options(|options| options.attempts = 5)`.
    pub fn options(mut self, change: impl FnOnce(&mut DeliveryOptions)) -> Self {
        change(&mut self.options);
        self
    }

    /// Delivers events until none is due. A subscriber's failure is counted, and is no error.
    pub async fn drain(&self) -> Result<Drained, CoolError> {
        self.courier().await?.drain().await
    }

    /// Delivers events in the background, until the worker is stopped or dropped.
    pub async fn start(&self) -> Result<Worker, CoolError> {
        self.courier().await.map(Worker::start)
    }

    /// Ends the stored subscriptions of `name`, apart from those that it has here, and drops what
    /// they still had to get. Until then, events wait for a subscriber that no process runs.
    pub async fn retire(&self, name: &str) -> Result<(), CoolError> {
        let kept = self.subscribers.get(name).map(Subscriber::topics);
        queue::retire(&self.engine.db, name, &kept.unwrap_or_default()).await
    }

    async fn courier(&self) -> Result<Courier, CoolError> {
        if self.engine.db.in_transaction() {
            return Err(CoolError::Internal(
                "events are delivered after commit, and this handle is bound to a transaction"
                    .to_owned(),
            ));
        }
        // It would hand the waiting events to nobody, and then prune them.
        if self.subscribers.is_empty() {
            return Err(CoolError::Internal(
                "there is nobody to deliver events to: call `subscribe` first".to_owned(),
            ));
        }
        let subscribers: Vec<_> = self.subscribers.values().cloned().collect();
        queue::register(&self.engine.db, &subscribers).await?;
        Ok(Courier::new(&self.engine, subscribers, self.options))
    }
}

impl<App> std::fmt::Debug for Events<App> {
    fn fmt(&self, formatter: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        formatter
            .debug_struct("Events")
            .field("subscribers", &self.subscribers.keys())
            .field("options", &self.options)
            .finish()
    }
}

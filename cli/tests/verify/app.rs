//! A user's app: a generated server behind a proxy that signs callers in, and that may tamper.

use std::io::{BufRead, BufReader, Read, Write};
use std::net::{TcpListener, TcpStream};
use std::process::Command;
use std::sync::{Arc, Mutex};

use cratestack_gen::postgres::test_database;
use serde_json::{Value, json};

use crate::project::{Done, Project, Running, finish};

pub const DESK: &str = include_str!("../../../fixtures/verify/desk.cstack");
pub const JSON: &str = "application/json";
pub const CBOR: &str = "application/cbor";
pub const LEAD: &str = r#"{"id": 3, "role": "lead"}"#;
/// The name of each caller's variables, their token and their claims.
pub const CALLERS: [(&str, &str, &str); 3] = [
    ("ANN", "s3cret-of-ann", r#"{"id": 1}"#),
    ("BOB", "s3cret-of-bob", r#"{"id": 2}"#),
    ("LEE", "s3cret-of-lee", LEAD),
];

pub fn identities_in_manual(index: usize) -> &'static str {
    let mut examples = include_str!("../../../docs/verifying.md").split("```json");
    examples
        .nth(index + 1)
        .unwrap()
        .split("```")
        .next()
        .unwrap()
}

#[derive(Clone, Default)]
pub struct Message {
    /// The first line, without the version: `GET /api/tickets`, or `200 OK`.
    pub line: String,
    pub headers: Vec<(String, String)>,
    pub body: Vec<u8>,
}

impl Message {
    pub fn reply(status: u16, body: &Value) -> Self {
        Self {
            line: format!("{status} Status"),
            headers: vec![("content-type".into(), JSON.into())],
            body: body.to_string().into(),
        }
    }

    pub fn error(status: u16, code: &str, message: &str) -> Self {
        Self::reply(
            status,
            &json!({"code": code, "message": message, "details": null}),
        )
    }

    pub fn header(&self, name: &str) -> Option<&str> {
        let mut headers = self.headers.iter();
        headers.find(|it| it.0 == name).map(|it| it.1.as_str())
    }

    pub fn with_header(mut self, name: &str, value: &str) -> Self {
        self.headers.retain(|it| it.0 != name);
        self.headers.push((name.into(), value.into()));
        self
    }

    pub fn with_line(&self, line: String) -> Self {
        Self {
            line,
            ..self.clone()
        }
    }

    /// The body, in either codec.
    pub fn json(&self) -> Value {
        match self.header("content-type") {
            Some(CBOR) => ciborium::from_reader(&self.body[..]).unwrap_or_default(),
            _ => serde_json::from_slice(&self.body).unwrap_or_default(),
        }
    }

    pub fn with_json(&self, body: &Value) -> Self {
        let body = body.to_string().into();
        Self {
            body,
            ..self.clone()
        }
    }

    pub fn status(&self) -> u16 {
        self.line[..3].parse().unwrap()
    }

    /// Whether it is a request for `route`, such as `GET /tickets/*`.
    pub fn is(&self, route: &str) -> bool {
        let line = self.line.replacen("/api", "", 1);
        let parts: Vec<_> = line.split('?').next().unwrap().split('/').collect();
        let fits = |(wanted, part): (&str, &&str)| {
            wanted == *part || wanted == "*" && !part.starts_with('$')
        };
        route.split('/').count() == parts.len() && route.split('/').zip(&parts).all(fits)
    }

    fn read(stream: impl Read) -> Option<Self> {
        let mut stream = BufReader::new(stream);
        let lines = stream.by_ref().lines().map_while(Result::ok);
        let mut lines = lines.take_while(|line| !line.is_empty());
        let first = lines.next()?;
        let words: Vec<_> = first
            .split(' ')
            .filter(|it| !it.starts_with("HTTP/"))
            .collect();
        let header = |line: String| {
            line.split_once(": ")
                .map(|(name, value)| (name.to_lowercase(), value.into()))
        };
        let mut message = Self {
            line: words.join(" "),
            headers: lines.filter_map(header).collect(),
            body: Vec::new(),
        };
        let length = message
            .header("content-length")
            .map_or(0, |it| it.parse().unwrap());
        stream.take(length).read_to_end(&mut message.body).ok()?;
        Some(message)
    }

    /// In place of a reply.
    pub fn hang_up() -> Self {
        Self::default()
    }

    fn write(self, first: &str, mut stream: impl Write) {
        if self.line.is_empty() {
            return;
        }
        let length = self.body.len().to_string();
        let message = self
            .with_header("content-length", &length)
            .with_header("connection", "close");
        let headers = message
            .headers
            .iter()
            .map(|(name, value)| format!("{name}: {value}\r\n"));
        let head = format!("{first}\r\n{}\r\n", headers.collect::<String>());
        let _ = stream.write_all(&[head.as_bytes(), &message.body].concat());
        let _ = stream.flush();
    }
}

/// The generated server.
#[derive(Clone, Copy)]
pub struct Origin(u16);

impl Origin {
    pub fn send(self, request: Message) -> Message {
        let stream = TcpStream::connect(("127.0.0.1", self.0)).unwrap();
        let (first, arguments) = (format!("{} HTTP/1.1", request.line), request.json());
        let is_cbor = request.header("accept") == Some(CBOR);
        request.write(&first, &stream);
        let reply = Message::read(&stream).unwrap();
        // The implementations of `estimate` and `remind`.
        let doubled = arguments["hours"].as_i64().map(|hours| hours * 2);
        match doubled.or(arguments["times"].as_i64()) {
            Some(result) if reply.status() == 501 && is_cbor => {
                let mut reply = Message::reply(200, &Value::Null).with_header("content-type", CBOR);
                reply.body.clear();
                ciborium::into_writer(&result, &mut reply.body).unwrap();
                reply
            }
            Some(result) if reply.status() == 501 => Message::reply(200, &json!(result)),
            _ => reply,
        }
    }
}

pub struct App {
    pub project: Project,
    pub database: String,
    pub url: String,
    /// The first line of each request so far.
    pub log: Arc<Mutex<Vec<String>>>,
    _server: Running,
}

impl App {
    /// It speaks only JSON, so that `answer` has one codec to deal with.
    pub fn new(answer: impl Fn(Message, Origin) -> Message + Send + 'static) -> Self {
        Self::speaking(JSON, answer)
    }

    pub fn speaking(
        codec: &'static str,
        answer: impl Fn(Message, Origin) -> Message + Send + 'static,
    ) -> Self {
        Self::start(DESK, None, only_in(codec, answer))
    }

    /// As `new`, for another schema than `DESK`.
    pub fn serving(
        schema: &str,
        answer: impl Fn(Message, Origin) -> Message + Send + 'static,
    ) -> Self {
        Self::start(schema, None, only_in(JSON, answer))
    }

    pub fn start(
        schema: &str,
        tls: Option<Arc<rustls::ServerConfig>>,
        answer: impl Fn(Message, Origin) -> Message + Send + 'static,
    ) -> Self {
        let (project, database) = (Project::empty(), test_database());
        project.write("app.cstack", schema);
        project.write("callers.json", identities_in_manual(0));
        let arguments = format!("dev --port 0 --database-url {database}");
        let mut server = Running::start(&mut project.command(&arguments));
        let origin = Origin(
            server
                .wait_for("listening on http://127.0.0.1:")
                .parse()
                .unwrap(),
        );
        let listener = TcpListener::bind("127.0.0.1:0").unwrap();
        let scheme = if tls.is_some() { "https" } else { "http" };
        let url = format!("{scheme}://{}/api", listener.local_addr().unwrap());
        let log = Arc::new(Mutex::new(Vec::new()));
        let heard = log.clone();
        let serve = move |mut stream: &mut dyn Stream| {
            let request = Message::read(&mut stream)?;
            heard.lock().unwrap().push(request.line.clone());
            let reply = signed_in(request).map_or_else(|refusal| refusal, |it| answer(it, origin));
            let first = format!("HTTP/1.1 {}", reply.line);
            reply.write(&first, stream);
            Some(())
        };
        std::thread::spawn(move || {
            for mut stream in listener.incoming().flatten() {
                match tls
                    .clone()
                    .map(|tls| rustls::ServerConnection::new(tls).unwrap())
                {
                    Some(tls) => serve(&mut rustls::StreamOwned::new(tls, stream)),
                    None => serve(&mut stream),
                };
            }
        });
        Self {
            project,
            database,
            url,
            log,
            _server: server,
        }
    }

    pub fn command(&self, arguments: &str) -> Command {
        let start = format!("verify --url {} --identities callers.json", self.url);
        let mut command =
            (self.project).command(&format!("{start} --depth quick --seed 1 {arguments}"));
        command.envs(CALLERS.map(|(name, token, _)| (format!("{name}_TOKEN"), token)));
        command
    }

    /// How many requests so far have had `part` in their first line.
    pub fn heard(&self, part: &str) -> usize {
        let log = self.log.lock().unwrap();
        log.iter().filter(|line| line.contains(part)).count()
    }

    #[track_caller]
    pub fn verify(&self, arguments: &str, status: i32) -> Done {
        finish(&mut self.command(arguments), status)
    }

    #[track_caller]
    pub fn report(&self, arguments: &str, status: i32) -> Value {
        let done = self.verify(&format!("--format json {arguments}"), status);
        serde_json::from_str(&done.stdout).unwrap()
    }
}

fn only_in(
    codec: &'static str,
    answer: impl Fn(Message, Origin) -> Message,
) -> impl Fn(Message, Origin) -> Message {
    move |request, origin| match request.header("accept") == Some(codec) {
        true => answer(request, origin),
        false => Message::error(406, "NOT_ACCEPTABLE", codec),
    }
}

trait Stream: Read + Write {}

impl<T: Read + Write> Stream for T {}

fn signed_in(request: Message) -> Result<Message, Message> {
    let Some(header) = request.header("authorization") else {
        return Ok(request);
    };
    match CALLERS
        .iter()
        .find(|it| header.strip_prefix("Bearer ") == Some(it.1))
    {
        Some((.., claims)) => Ok(request.with_header("x-dev-auth", claims)),
        None => Err(Message::error(401, "UNAUTHORIZED", header)),
    }
}

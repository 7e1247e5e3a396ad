//! The servers under test.

use std::io::{BufRead, BufReader};
use std::process::{Child, Command, Stdio};

use cratestack::{CborCodec, CoolCodec, JsonCodec};
use serde_json::Value as Json;

use crate::workloads::Request;
use crate::{Result, tools};

#[derive(Clone, Copy)]
pub enum Format {
    Json,
    Cbor,
}

/// A running server, and the format that it is spoken to in. Dropping it stops it.
pub struct Contender {
    pub name: &'static str,
    pub address: String,
    format: Format,
    process: Child,
}

impl Contender {
    pub fn start(name: &'static str, server: &mut Command, format: Format) -> Result<Self> {
        let process = server.stdout(Stdio::piped()).spawn()?;
        let mut contender = Self {
            name,
            address: String::new(),
            format,
            process,
        };
        let stdout = contender.process.stdout.take();
        let line = stdout.and_then(|stdout| BufReader::new(stdout).lines().next());
        contender.address = line.ok_or_else(|| format!("{name} did not start"))??;
        Ok(contender)
    }

    /// The header lines and the body of `request`.
    pub fn encode(&self, request: &Request) -> Result<([String; 3], Vec<u8>)> {
        let (media_type, body) = match self.format {
            Format::Json => (
                JsonCodec::CONTENT_TYPE,
                request.body.as_ref().map(|it| JsonCodec.encode(it)),
            ),
            Format::Cbor => (
                CborCodec::CONTENT_TYPE,
                request.body.as_ref().map(|it| CborCodec.encode(it)),
            ),
        };
        let headers = [
            format!("accept: {media_type}"),
            format!("content-type: {media_type}"),
            format!("x-user: {}", request.user),
        ];
        Ok((headers, body.transpose()?.unwrap_or_default()))
    }

    /// The body of a successful reply.
    pub fn ask(&self, request: &Request) -> Result<Json> {
        let (headers, body) = self.encode(request)?;
        let file = tempfile::NamedTempFile::new()?;
        std::fs::write(&file, &body)?;
        let mut curl = Command::new("curl");
        curl.args(["--silent", "--show-error", "--fail", "--noproxy", "*"]);
        curl.args(["--request", request.method]);
        curl.args(headers.iter().flat_map(|header| ["--header", header]));
        if !body.is_empty() {
            curl.args(["--data-binary", &format!("@{}", file.path().display())]);
        }
        let reply = tools::output(curl.arg(format!("http://{}{}", self.address, request.target)))?;
        Ok(match self.format {
            Format::Json => JsonCodec.decode(&reply)?,
            Format::Cbor => CborCodec.decode(&reply)?,
        })
    }

    /// The most that the process has had in memory so far.
    pub fn peak_megabytes(&self) -> Result<f64> {
        let status = std::fs::read_to_string(format!("/proc/{}/status", self.process.id()))?;
        let line = status.lines().find_map(|line| line.strip_prefix("VmHWM:"));
        let kilobytes = line.ok_or("no VmHWM")?.trim_end_matches("kB").trim();
        Ok(kilobytes.parse::<f64>()? / 1024.0)
    }
}

impl Drop for Contender {
    fn drop(&mut self) {
        drop(self.process.kill().and_then(|()| self.process.wait()));
    }
}

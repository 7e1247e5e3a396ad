//! The private PostgreSQL.

use std::fs;
use std::net::TcpStream;
use std::os::unix::fs::PermissionsExt;
use std::path::{Path, PathBuf};
use std::process::{Child, Command, Stdio};

use cratestack_gen::postgres::{ErrorKind, Server, test_database};
use sqlx::{Connection, PgConnection};

use crate::harness::{eventually, query, try_query};

#[test]
fn a_test_database_is_new_empty_and_utf8() {
    let (first, second) = (test_database(), test_database());
    query(&first, "CREATE TABLE only_here (id int)");
    let tables = "SELECT count(*)::text FROM pg_tables WHERE schemaname = 'public'";
    assert_eq!(query(&first, tables), ["1"]);
    assert_eq!(query(&second, tables), ["0"]);
    assert_eq!(query(&second, "SHOW server_encoding"), ["UTF8"]);
    assert_eq!(query(&second, "SHOW fsync"), ["off"]);
}

#[tokio::test]
async fn a_test_database_can_be_had_inside_a_runtime() {
    let mut connection = PgConnection::connect(&test_database()).await.unwrap();
    let sum = sqlx::query_scalar::<_, i32>("SELECT 1 + 1").fetch_one(&mut connection);
    assert_eq!(sum.await.unwrap(), 2);
}

#[test]
fn other_users_of_the_machine_are_kept_out() {
    let url = test_database();
    assert_eq!(query(&url, "SHOW listen_addresses"), ["127.0.0.1"]);
    assert_eq!(query(&url, "SHOW unix_socket_directories"), [""]);
    let guess = format!("postgres://postgres:x@{}", url.split_once('@').unwrap().1);
    let refusal = try_query(&guess, "SELECT ''").unwrap_err().to_string();
    assert!(refusal.contains("authentication failed"), "{refusal}");
}

#[test]
fn a_server_stops_and_comes_back_on_its_port() {
    let mut server = Server::temporary().unwrap();
    assert!(server.binaries().join("initdb").is_file());
    let url = server.create_database().unwrap();
    query(&url, "CREATE TABLE kept AS SELECT 'still here' AS note");
    server.stop();
    assert!(TcpStream::connect(("127.0.0.1", server.port())).is_err());
    server.restart().unwrap();
    assert_eq!(query(&url, "SELECT note FROM kept"), ["still here"]);
}

#[test]
fn a_persistent_server_keeps_its_data_and_guards_its_folder() {
    // As closed to other users as root's home.
    let outer = tempfile::tempdir().unwrap();
    fs::set_permissions(outer.path(), fs::Permissions::from_mode(0o700)).unwrap();
    let home = outer.path().join("it's a folder");
    let open = |reset| Server::persistent(&home, reset);

    let server = open(false).unwrap();
    query(&server.url(), "CREATE TABLE kept AS SELECT 'yes' AS note");
    assert_eq!(query(&server.url(), "SHOW fsync"), ["on"]);
    let saved = fs::read_to_string(home.join("url")).unwrap();
    assert_eq!(saved.trim(), server.url());
    for secret in ["url", "password"] {
        let mode = home.join(secret).metadata().unwrap().permissions().mode();
        assert_eq!(mode & 0o777, 0o600);
    }
    let refusal = open(true).unwrap_err();
    assert!(matches!(refusal.kind(), ErrorKind::InUse(_)));
    let pid_file = home.join("cluster/data/postmaster.pid");
    let claim = fs::read_to_string(&pid_file).unwrap();
    drop(server);

    // After a power cut, the old number may belong to any live process.
    let (_, rest) = claim.split_once('\n').unwrap();
    fs::write(&pid_file, format!("{}\n{rest}", std::process::id())).unwrap();
    let server = open(false).unwrap();
    assert_eq!(query(&server.url(), "SELECT note FROM kept"), ["yes"]);
    drop(server);

    fs::write(home.join("cluster/data/PG_VERSION"), "11\n").unwrap();
    let refusal = open(false).err().unwrap().to_string();
    assert!(refusal.contains("needs PostgreSQL 11"), "{refusal}");
    let server = open(true).unwrap();
    assert!(try_query(&server.url(), "SELECT note FROM kept").is_err());
}

/// Another process that keeps a server in a static, with `temporary` as its temporary folder.
fn owner(temporary: &Path) -> Child {
    let mut command = Command::new(std::env::current_exe().unwrap());
    command.args(["--exact", "postgres::a_test_database_is_new_empty_and_utf8"]);
    command.env("TMPDIR", temporary).stdout(Stdio::null());
    command.spawn().unwrap()
}

fn folders(temporary: &Path) -> Vec<PathBuf> {
    let entries = fs::read_dir(temporary).unwrap();
    entries.map(|entry| entry.unwrap().path()).collect()
}

#[test]
fn nothing_outlives_an_owner_that_exits() {
    let temporary = tempfile::tempdir().unwrap();
    assert!(owner(temporary.path()).wait().unwrap().success());
    eventually("the folder goes", || folders(temporary.path()).is_empty());
}

#[test]
fn nothing_outlives_an_owner_that_is_killed() {
    let temporary = tempfile::tempdir().unwrap();
    let running_on = || {
        let folder = folders(temporary.path()).pop()?;
        let claim = fs::read_to_string(folder.join("cluster/data/postmaster.pid")).ok()?;
        claim.lines().nth(3)?.parse::<u16>().ok()
    };
    let mut port = None;
    // On a busy machine an owner may finish before its server is seen.
    while port.is_none() {
        let mut owner = owner(temporary.path());
        eventually("the server starts", || {
            port = running_on();
            let ended = owner.try_wait().unwrap();
            assert!(ended.is_none_or(|status| status.success()));
            port.is_some() || ended.is_some()
        });
        owner.kill().unwrap();
        owner.wait().unwrap();
    }
    eventually("the folder goes", || folders(temporary.path()).is_empty());
    assert!(TcpStream::connect(("127.0.0.1", port.unwrap())).is_err());
}

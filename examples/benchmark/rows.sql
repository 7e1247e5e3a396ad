-- Post n is by user (n - 1) % 1000 + 1. One post in seven is a draft.
INSERT INTO users (email, name)
SELECT 'user' || n || '@example.com', 'User ' || n FROM generate_series(1, 1000) n;

INSERT INTO posts (title, body, published, created_at, author_id)
SELECT 'Post number ' || n, repeat('Some words about it. ', 10), n % 7 <> 0,
    timestamptz '2026-01-01 00:00Z' + n * interval '1 minute', (n - 1) % 1000 + 1
FROM generate_series(1, 100000) n;

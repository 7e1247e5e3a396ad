INSERT INTO users (name, email, role, token) VALUES
    ('Demo author', 'author@example.com', 'Author', '00000000-0000-0000-0000-000000000001'),
    ('Demo editor', 'editor@example.com', 'Editor', '00000000-0000-0000-0000-000000000002');

INSERT INTO posts (title, published, published_at, author_id) VALUES
    ('Hello', true, '2026-01-05T09:00:00Z', 1),
    ('Unfinished', false, NULL, 1);

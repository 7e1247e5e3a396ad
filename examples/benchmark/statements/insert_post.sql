INSERT INTO posts (author_id, title, body, published) VALUES ($1, $2, $3, $4)
RETURNING id, title, body, published, created_at, author_id

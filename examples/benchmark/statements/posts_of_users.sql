SELECT id, title, body, published, created_at, author_id FROM posts
WHERE author_id = ANY($2) AND (published OR author_id = $1)

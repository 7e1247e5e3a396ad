SELECT id, title, body, published, created_at, author_id FROM posts
WHERE published OR author_id = $1
ORDER BY id LIMIT 20

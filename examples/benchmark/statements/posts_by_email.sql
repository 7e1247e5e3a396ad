SELECT id, title, body, published, created_at, author_id FROM posts
WHERE author_id = (SELECT id FROM users WHERE email = $2) AND (published OR author_id = $1)
ORDER BY id LIMIT 20

SELECT p.id, p.title, p.body, p.published, p.created_at, p.author_id, u.email, u.name
FROM posts p JOIN users u ON u.id = p.author_id
WHERE p.published OR p.author_id = $1
ORDER BY p.id LIMIT 20

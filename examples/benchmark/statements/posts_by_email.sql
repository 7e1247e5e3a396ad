SELECT p.id, p.title, p.body, p.published, p.created_at, p.author_id
FROM posts p JOIN users u ON u.id = p.author_id
WHERE u.email = $2 AND (p.published OR p.author_id = $1)
ORDER BY p.id LIMIT 20

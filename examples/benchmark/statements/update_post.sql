UPDATE posts
SET title = coalesce($3, title), body = coalesce($4, body), published = coalesce($5, published)
WHERE id = $2 AND author_id = $1
RETURNING id, title, body, published, created_at, author_id

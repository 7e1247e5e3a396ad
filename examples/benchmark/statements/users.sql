SELECT id, email, name FROM users ORDER BY id LIMIT 20

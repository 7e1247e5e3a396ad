INSERT INTO users (role, token) VALUES
    ('Sales', '00000000-0000-0000-0000-000000000001'),
    ('Accounts', '00000000-0000-0000-0000-000000000002');

INSERT INTO accounts (name, credit_limit) VALUES ('Corner shop', 2000);

INSERT INTO invoices (owner_id, account_id) VALUES (1, 1), (1, 1);

INSERT INTO lines (item, amount, invoice_id) VALUES ('Shelving', 1200, 1), ('Till', 900, 2);

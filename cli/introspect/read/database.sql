-- Everything about the current schema that adoption needs, as one JSON document.
WITH RECURSIVE here AS (
  SELECT oid FROM pg_namespace WHERE oid = $1::bigint::oid
), member AS (
  SELECT classid, objid FROM pg_depend WHERE deptype = 'e'
), relation AS (
  SELECT * FROM pg_class
  WHERE relnamespace IN (TABLE here) AND relkind IN ('r', 'p', 'v', 'm', 'f', 'S', 'c')
    AND (tableoid, oid) NOT IN (TABLE member)
), attribute AS (
  SELECT a.* FROM pg_attribute a JOIN relation r ON r.oid = a.attrelid AND r.relkind IN ('r', 'p')
  WHERE attnum > 0 AND NOT attisdropped
), layer (attrelid, attnum, type, modifier, domain, required, fallback) AS (
  -- Each column's type, then the type under that while it is a domain.
  SELECT attrelid, attnum, atttypid, atttypmod, NULL::text COLLATE "C", attnotnull, NULL::text COLLATE "C"
  FROM attribute
  UNION ALL
  SELECT attrelid, attnum, typbasetype, typtypmod, coalesce(domain, typname::text),
    required OR typnotnull, coalesce(fallback, pg_get_expr(typdefaultbin, 0))
  FROM layer JOIN pg_type t ON t.oid = layer.type AND t.typtype = 'd'
), collations AS (
  -- Those of columns, each with its name as SQL writes it.
  SELECT c.*, to_json(c) AS settings, outside, concat(quote_ident(outside) || '.', quote_ident(collname)) AS written
  FROM pg_collation c LEFT JOIN (
    SELECT oid, nspname AS outside FROM pg_namespace WHERE oid NOT IN (TABLE here) AND nspname <> 'pg_catalog'
  ) n ON n.oid = collnamespace
  WHERE c.oid IN (SELECT attcollation FROM attribute)
), family AS MATERIALIZED (
  -- PostgreSQL changes these columns only together with other tables, or not at all.
  SELECT attrelid, attnum, format('the inheritance of %s from %s', inhrelid::regclass, inhparent::regclass) AS name
  FROM pg_inherits JOIN pg_class child ON child.oid = inhrelid AND NOT relispartition
  JOIN attribute a ON attrelid IN (inhrelid, inhparent)
  WHERE attname IN (SELECT attname FROM pg_attribute WHERE attrelid = inhparent)
  UNION ALL
  SELECT objid, objsubid, format('the partitioning of %s', objid::regclass) FROM pg_depend
  WHERE classid = 'pg_class'::regclass AND refclassid = classid AND refobjid = objid AND objsubid > 0 AND deptype = 'i'
), tuned AS (
  -- Sequences that do not simply count up from 1.
  SELECT seqrelid FROM pg_sequence
  WHERE (seqstart, seqincrement, seqmin, seqcycle) <> (1, 1, 1, false)
    OR seqmax NOT IN (32767, 2147483647, 9223372036854775807)
), dependent AS (
  SELECT refobjid, refobjsubid, array_agg(DISTINCT CASE
      WHEN rule.oid IS NOT NULL THEN pg_describe_object('pg_class'::regclass, rule.ev_class, 0)
      ELSE pg_describe_object(classid, objid, objsubid) END) AS names
  FROM pg_depend
  LEFT JOIN pg_rewrite rule ON classid = rule.tableoid AND objid = rule.oid
  LEFT JOIN pg_constraint key ON classid = key.tableoid AND objid = key.oid
  LEFT JOIN pg_attrdef formula ON classid = formula.tableoid AND objid = formula.oid
  WHERE refclassid = 'pg_class'::regclass AND refobjsubid > 0 AND deptype = 'n' AND (
    classid IN ('pg_rewrite'::regclass, 'pg_trigger'::regclass, 'pg_policy'::regclass, 'pg_proc'::regclass)
    OR formula.adnum <> refobjsubid
    OR key.contype = 'f' AND (key.connamespace NOT IN (TABLE here) OR NOT key.convalidated OR key.confmatchtype = 'f'))
  GROUP BY refobjid, refobjsubid
), columns AS (
  SELECT a.attrelid, json_agg(json_build_object(
    'name', attname,
    'type', format_type(t.oid, layer.modifier),
    'list', item.oid <> t.oid,
    'enum', CASE WHEN item.typtype = 'e' AND item.typnamespace IN (TABLE here) THEN item.typname END,
    'built_in', item.typnamespace = 'pg_catalog'::regnamespace,
    'from_extension', (item.tableoid, item.oid) IN (TABLE member),
    'domain', layer.domain,
    'collation', (SELECT written FROM collations WHERE oid = attcollation AND oid <> t.typcollation),
    'required', layer.required,
    'default', coalesce(pg_get_expr(adbin, adrelid), layer.fallback),
    'identity', attidentity <> '',
    'always', attidentity = 'a',
    'generated', attgenerated <> '',
    'sequence', (
      SELECT min((SELECT relname FROM pg_class WHERE oid = objid AND relkind = 'S')) FROM pg_depend
      WHERE refclassid = 'pg_class'::regclass AND refobjid = a.attrelid AND refobjsubid = a.attnum
        AND classid = 'pg_class'::regclass AND (deptype = 'i' OR pg_get_expr(adbin, adrelid)
          = format('nextval(''%s''::regclass)', replace(objid::regclass::text, '''', '''''')))
    ),
    'comment', col_description(a.attrelid, a.attnum),
    'dependents', coalesce(dependent.names, '{}')
      || ARRAY(SELECT name FROM family f WHERE (f.attrelid, f.attnum) = (a.attrelid, a.attnum) ORDER BY name)
  ) ORDER BY a.attnum) AS list
  FROM attribute a
  JOIN layer USING (attrelid, attnum)
  JOIN pg_type t ON t.oid = layer.type AND t.typtype <> 'd'
  JOIN pg_type item ON item.oid = CASE WHEN t.typcategory = 'A' AND t.typname LIKE '\_%' THEN t.typelem ELSE t.oid END
  LEFT JOIN pg_attrdef ON adrelid = a.attrelid AND adnum = a.attnum
  LEFT JOIN dependent ON refobjid = a.attrelid AND refobjsubid = a.attnum
  GROUP BY a.attrelid
), reliant AS (
  -- What rests on something that a baseline does not create.
  SELECT classid, objid FROM pg_depend
  WHERE refclassid NOT IN ('pg_class'::regclass, 'pg_constraint'::regclass, 'pg_namespace'::regclass)
    AND (refclassid, refobjid) NOT IN (TABLE member)
    AND (refclassid, refobjid) NOT IN (SELECT 'pg_collation'::regclass::oid, oid FROM collations)
    AND (refclassid, refobjid) NOT IN (
      SELECT tableoid, unnest(ARRAY[oid, typarray]) FROM pg_type
      WHERE typtype = 'e' AND typnamespace IN (TABLE here))
), constraints AS (
  SELECT conrelid, json_agg(json_build_object(
    'name', conname,
    'kind', contype::text,
    'columns', ARRAY(
      SELECT attname FROM unnest(conkey) WITH ORDINALITY AS key (attnum, place)
      JOIN pg_attribute a ON a.attrelid = conrelid AND a.attnum = key.attnum ORDER BY place),
    'definition', pg_get_constraintdef(c.oid),
    'test', pg_get_expr(conbin, conrelid),
    'target', (
      SELECT relname FROM pg_class WHERE oid = confrelid AND relnamespace = connamespace AND NOT relispartition),
    'references', ARRAY(
      SELECT attname FROM unnest(confkey) WITH ORDINALITY AS key (attnum, place)
      JOIN pg_attribute a ON a.attrelid = confrelid AND a.attnum = key.attnum ORDER BY place),
    'on_delete', confdeltype::text,
    'on_update', confupdtype::text,
    'match_full', confmatchtype = 'f',
    'deferrable', condeferrable,
    'deferred', condeferred,
    'validated', convalidated,
    'portable', (c.tableoid, c.oid) NOT IN (TABLE reliant)
      AND ('pg_class'::regclass::oid, conindid) NOT IN (TABLE reliant)
  ) ORDER BY c.oid) AS list
  FROM pg_constraint c
  WHERE connamespace IN (TABLE here) AND contype IN ('p', 'u', 'f', 'c', 'x') AND conparentid = 0
  GROUP BY conrelid
), indexes AS (
  SELECT indrelid, json_agg(json_build_object(
    'name', i.relname,
    'columns', ARRAY(
      SELECT attname FROM unnest(indkey::smallint[]) WITH ORDINALITY AS key (attnum, place)
      JOIN pg_attribute a ON a.attrelid = indrelid AND a.attnum = key.attnum ORDER BY place),
    'involved', ARRAY(
      SELECT DISTINCT attname FROM pg_depend JOIN pg_attribute ON attrelid = refobjid AND attnum = refobjsubid
      WHERE classid = 'pg_class'::regclass AND objid = i.oid AND refclassid = classid ORDER BY attname),
    'unique', indisunique,
    'plain', indisvalid AND indexprs IS NULL AND indnatts = indnkeyatts
      AND i.relam = (SELECT oid FROM pg_am WHERE amname = 'btree')
      AND 0 = ALL (indoption::smallint[])
      AND (to_json(x) ->> 'indnullsnotdistinct') IS DISTINCT FROM 'true'
      AND NOT EXISTS (
        SELECT FROM unnest(indkey::smallint[], indcollation::oid[]) AS key (attnum, chosen)
        JOIN pg_attribute a ON a.attrelid = indrelid AND a.attnum = key.attnum WHERE chosen <> attcollation)
      AND NOT EXISTS (SELECT FROM pg_opclass WHERE oid = ANY (indclass::oid[]) AND NOT opcdefault),
    'predicate', pg_get_expr(indpred, indrelid),
    'definition', pg_get_indexdef(i.oid, 0, true),
    'portable', indisvalid AND (i.tableoid, i.oid) NOT IN (TABLE reliant)
  ) ORDER BY i.oid) AS list
  FROM pg_index x JOIN pg_class i ON i.oid = indexrelid
  WHERE i.relnamespace IN (TABLE here) AND NOT EXISTS (
    SELECT FROM pg_constraint WHERE conrelid = indrelid AND conindid = i.oid AND contype IN ('p', 'u', 'x'))
  GROUP BY indrelid
), needed AS (
  -- What the defaults of columns call on.
  SELECT DISTINCT refclassid, refobjid FROM pg_depend
  WHERE classid = 'pg_attrdef'::regclass AND deptype = 'n' AND (refclassid, refobjid) NOT IN (TABLE member)
    AND objid IN (SELECT oid FROM pg_attrdef WHERE adrelid IN (SELECT oid FROM relation))
), owned AS (
  SELECT objid FROM pg_depend
  WHERE classid = 'pg_class'::regclass AND refclassid = classid AND deptype IN ('a', 'i')
)
SELECT json_build_object(
  'relations', ARRAY(
    SELECT json_build_object(
      'name', relname,
      'kind', relkind::text,
      'partition', relispartition,
      'row_security', relrowsecurity,
      'unlogged', relpersistence = 'u',
      'parents', ARRAY(SELECT inhparent::regclass::text FROM pg_inherits WHERE inhrelid = r.oid ORDER BY inhseqno),
      'rules', ARRAY(SELECT rulename FROM pg_rewrite WHERE ev_class = r.oid ORDER BY rulename),
      'comment', obj_description(r.oid, 'pg_class'),
      'columns', coalesce(columns.list, '[]'),
      'constraints', coalesce(constraints.list, '[]'),
      'indexes', coalesce(indexes.list, '[]'),
      'triggers', ARRAY(SELECT tgname FROM pg_trigger WHERE tgrelid = r.oid AND NOT tgisinternal ORDER BY tgname))
    FROM relation r
    LEFT JOIN columns ON attrelid = r.oid
    LEFT JOIN constraints ON conrelid = r.oid
    LEFT JOIN indexes ON indrelid = r.oid
    WHERE relkind <> 'S' OR r.oid NOT IN (TABLE owned)
    ORDER BY relname),
  'enums', ARRAY(
    SELECT json_build_object('name', typname, 'labels', ARRAY(
      SELECT enumlabel FROM pg_enum WHERE enumtypid = t.oid ORDER BY enumsortorder))
    FROM pg_type t WHERE typtype = 'e' AND typnamespace IN (TABLE here) ORDER BY typname),
  'other_schemas', ARRAY(
    SELECT DISTINCT nspname FROM pg_class c JOIN pg_namespace n ON n.oid = relnamespace
    WHERE relkind IN ('r', 'p') AND n.oid NOT IN (TABLE here) AND (c.tableoid, c.oid) NOT IN (TABLE member)
      AND nspname !~ '^(pg_|information_schema$)' ORDER BY nspname),
  'extensions', ARRAY(
    SELECT json_build_object('name', extname,
      'schema', CASE WHEN n.oid NOT IN (TABLE here) AND nspname <> 'pg_catalog' THEN nspname END)
    FROM pg_extension e JOIN pg_namespace n ON n.oid = extnamespace WHERE extname <> 'plpgsql' ORDER BY e.oid),
  'collations', ARRAY(
    SELECT json_build_object('name', written, 'schema', outside, 'options', concat_ws(', ',
      'provider = ' || CASE collprovider WHEN 'i' THEN 'icu' WHEN 'b' THEN 'builtin' ELSE 'libc' END,
      -- The locale has had three columns over PostgreSQL's versions.
      CASE WHEN collprovider = 'c' THEN format('lc_collate = %L, lc_ctype = %L', collcollate, collctype)
        ELSE format('locale = %L', coalesce(settings ->> 'colllocale', settings ->> 'colliculocale', collcollate)) END,
      'rules = ' || quote_literal(settings ->> 'collicurules'),
      CASE WHEN NOT collisdeterministic THEN 'deterministic = false' END))
    FROM collations WHERE collnamespace <> 'pg_catalog'::regnamespace
      AND ('pg_collation'::regclass::oid, oid) NOT IN (TABLE member) ORDER BY written),
  'tuned_sequences', ARRAY(
    SELECT relname FROM pg_class s WHERE oid IN (TABLE tuned)
      AND (oid IN (SELECT oid FROM relation) AND oid IN (TABLE owned) OR (s.tableoid, s.oid) IN (TABLE needed))
    ORDER BY relname),
  'functions', ARRAY(
    SELECT json_build_object('definition', pg_get_functiondef(p.oid),
      'schema', CASE WHEN n.oid NOT IN (TABLE here) THEN nspname END)
    FROM pg_proc p JOIN pg_namespace n ON n.oid = pronamespace
    WHERE (p.tableoid, p.oid) IN (TABLE needed) ORDER BY p.oid),
  'sequences', ARRAY(
    SELECT json_build_object('name', relname, 'schema', CASE WHEN n.oid NOT IN (TABLE here) THEN nspname END)
    FROM pg_class s JOIN pg_namespace n ON n.oid = relnamespace
    WHERE relkind = 'S' AND (s.tableoid, s.oid) IN (TABLE needed) ORDER BY relname)
)::text

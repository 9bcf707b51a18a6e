# Formatting the generated code would make the build depend on a ruff on PATH.
post_hooks: []
literal_enums: true
content_type_overrides:
  application/x-ndjson: application/octet-stream

# The linters of `make lint`, at the locked versions in .venv. Run `make lint` once, and then `pre-commit install`.
repos:
  - repo: local
    hooks:
      - {id: ruff, name: ruff check, entry: .venv/bin/ruff check --fix, language: system, types: [python]}
      - {id: ruff-format, name: ruff format, entry: .venv/bin/ruff format, language: system, types: [python]}
      - {id: mypy, name: mypy, entry: .venv/bin/mypy, language: system, types: [python], pass_filenames: false}
      - {id: snakefmt, name: snakefmt, entry: .venv/bin/snakefmt, language: system, files: '(^Snakefile|\.smk)$'}

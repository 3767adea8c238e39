version: "2"
linters:
  default: standard
  enable:
    - errorlint
    - gocritic
    - revive
    - testifylint
    - unconvert
    - unparam
  exclusions:
    presets:
      - std-error-handling
formatters:
  enable:
    - gofmt
    - goimports
issues:
  max-issues-per-linter: 0
  max-same-issues: 0

version: "2"

run:
  build-tags: [slurm, ports]

linters:
  default: standard # errcheck, govet, ineffassign, staticcheck, unused
  enable:
    - errorlint
    - gocognit
    - intrange
    - makezero
    - misspell
    - modernize
    - nolintlint
    - unconvert
    - unparam
    - wastedassign
  settings:
    gocognit:
      min-complexity: 35
  exclusions:
    presets:
      # Closing what was only read, and printing messages.
      - std-error-handling
    rules:
      # A few released names are deprecated for users only. cdbn itself still needs them.
      - linters: [staticcheck]
        text: "^SA1019: .* is deprecated: This is for cdbn's own packages"

formatters:
  enable:
    - gofmt

issues:
  max-issues-per-linter: 0
  max-same-issues: 0

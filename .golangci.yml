version: "2"
run:
  timeout: 15m
linters:
  default: standard
  enable: [bodyclose, copyloopvar, depguard, errorlint, gocritic, intrange, nilerr, nolintlint, revive, unconvert, unparam, usetesting]
  settings:
    errcheck:
      # Messages to the user: there is nowhere to report that one was lost.
      exclude-functions: [fmt.Fprint, fmt.Fprintf, fmt.Fprintln]
    depguard:
      rules:
        science:
          files: ["**/pipeline/*.go", "**/internal/numeric/imaging/**", "!$test", "!**/_gen/**"]
          deny:
            - { pkg: "os", desc: the science does no I/O }
            - { pkg: "time", desc: the science reads no clock }
            - { pkg: go.temporal.io, desc: the science knows no runner }
            - { pkg: github.com/bubblescan/bubblescan/storage, desc: the science does no I/O }
        downwards:
          files: ["**/internal/**", "**/pipeline/*.go", "**/storage/*.go", "!$test"]
          deny:
            - { pkg: github.com/bubblescan/bubblescan/activities, desc: imports point down }
            - { pkg: github.com/bubblescan/bubblescan/workflows, desc: imports point down }
        arrow:
          files: ["$all", "!**/internal/format/table/**"]
          deny:
            - { pkg: github.com/apache/arrow, desc: only package table uses Arrow }
  exclusions:
    rules:
      # A deferred Close of something that was only read has nothing to report.
      - linters: [errcheck]
        source: '^\s*defer .*\.Close\(\)$'
formatters:
  enable: [gofmt, goimports]
  settings:
    goimports:
      local-prefixes: [github.com/bubblescan]
issues:
  max-issues-per-linter: 0
  max-same-issues: 0

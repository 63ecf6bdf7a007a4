version: "2"
run:
  timeout: 15m
linters:
  default: standard
  enable:
    - bodyclose
    - copyloopvar
    - depguard
    - errorlint
    - gocritic
    - intrange
    - lll
    - nilerr
    - nolintlint
    - revive
    - unconvert
    - unparam
    - usetesting
  settings:
    errcheck:
      # Messages to the user: there is nowhere to report that one was lost.
      exclude-functions: [fmt.Fprint, fmt.Fprintf, fmt.Fprintln]
    gocritic:
      enabled-checks:
        - evalOrder # return x, f(&x): Go does not promise which comes first
    lll:
      line-length: 120
      tab-width: 4
    depguard:
      # Imports point down the layers of docs/design.md. Each layer's rule denies the whole module and
      # then allows what lies in the layer or below it, so a package outside the layers is refused too.
      rules:
        numeric:
          files: ["**/internal/numeric/**", "!$test"]
          list-mode: lax
          deny: &upward
            - { pkg: github.com/bubblescan/bubblescan, desc: imports point down the layers of docs/design.md }
          allow:
            - &numeric github.com/bubblescan/bubblescan/internal/numeric/
        basic:
          files: ["**/internal/basic/**", "**/storage/*.go", "!$test"]
          list-mode: lax
          deny: *upward
          allow:
            - &basic github.com/bubblescan/bubblescan/internal/basic/
        format:
          files: ["**/internal/format/**", "!$test"]
          list-mode: lax
          deny: *upward
          allow:
            - *numeric
            - *basic
            - &format github.com/bubblescan/bubblescan/internal/format/
            - &storage github.com/bubblescan/bubblescan/storage
        science:
          files: ["**/internal/science/**", "!$test"]
          list-mode: lax
          deny: *upward
          allow:
            - *numeric
            # Of the formats, only those that do no I/O.
            - &setting github.com/bubblescan/bubblescan/internal/format/setting
            - &table github.com/bubblescan/bubblescan/internal/format/table
            - &warning github.com/bubblescan/bubblescan/internal/format/warning
            - &science github.com/bubblescan/bubblescan/internal/science/
        method:
          files: ["**/internal/method/**", "**/pipeline/*.go", "!$test"]
          list-mode: lax
          deny: *upward
          allow:
            - *numeric
            - *setting
            - *table
            - *warning
            - *science
            - &pipeline github.com/bubblescan/bubblescan/pipeline
            - &method github.com/bubblescan/bubblescan/internal/method/
        input:
          files: ["**/internal/input/**", "!$test"]
          list-mode: lax
          deny: *upward
          allow:
            - *numeric
            - *basic
            - *format
            - *storage
            - *science
            - *pipeline
            - *method
            - &input github.com/bubblescan/bubblescan/internal/input/
        run:
          files: ["**/internal/run/**", "!$test"]
          list-mode: lax
          deny: *upward
          allow:
            - *numeric
            - *basic
            - *format
            - *storage
            - *science
            - *pipeline
            - *method
            - *input
            - &run github.com/bubblescan/bubblescan/internal/run/
            - &version github.com/bubblescan/bubblescan/internal/version
        output-and-others:
          files: ["**/internal/**", "!**/internal/{watch,runner,dryrun,demo,testlab}/**", "!$test"]
          list-mode: lax
          deny: *upward
          allow:
            - *numeric
            - *basic
            - *format
            - *storage
            - *science
            - *pipeline
            - *method
            - *input
            - *run
            - *version
            - github.com/bubblescan/bubblescan/internal/output/
        activities:
          files: ["**/activities/*.go", "!$test"]
          deny:
            - { pkg: go.temporal.io, desc: a task does not know its runner }
        pure:
          files: ["**/pipeline/*.go", "**/internal/{method,science,numeric}/**", "!$test", "!**/_gen/**"]
          deny:
            - { pkg: os, desc: science and numerics do no I/O }
            - { pkg: io, desc: science and numerics do no I/O }
            - { pkg: net, desc: science and numerics do no I/O }
            - { pkg: time, desc: science and numerics read no clock }
            - { pkg: go.temporal.io, desc: science and numerics know no runner }
        arrow:
          files: ["$all", "!**/internal/format/columnar/**"]
          deny:
            - { pkg: github.com/apache/arrow, desc: only package columnar uses Arrow }
  exclusions:
    rules:
      # A deferred Close of something that was only read has nothing to report.
      - linters: [errcheck]
        source: '^\s*defer .*\.Close\(\)$'
      # These names of activities are deprecated for other programs, since only the watch can use them.
      - linters: [staticcheck]
        path: ^internal/watch/
        text: 'SA1019: .*activities\.|SA1019: .*OpenGrowing'
formatters:
  enable: [gofmt, goimports]
  settings:
    goimports:
      local-prefixes: [github.com/bubblescan]
issues:
  max-issues-per-linter: 0
  max-same-issues: 0

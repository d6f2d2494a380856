name: clamav
description: A clamscan or clamdscan log, as a virus check for each file named, run by run
syntax: lines

tool:
  command: [clamscan, --stdout, "{files}"]
  event: virus check
  # 1: it found a virus. 2: it could not read some file, or could not start.
  exit_codes: [0, 1, 2]

# "a.tif: OK" is also what md5sum -c prints, so something that only ClamAV writes must show.
recognise:
  - text: '^-+ SCAN SUMMARY -+'
  - {text: '^.+: (OK|\S+ FOUND|Empty file)\s*$', select: '^-+ SCAN SUMMARY -+$|: \S+ FOUND$'}
  - {text: '^.+: OK\s*$', file: ["*clam*", "*virus*"]}

run_end: '^[ \t]*Time: [0-9.,]+ sec.*(?:\n\s*Start Date:.*)?(?:\n\s*End Date:.*)?$'

skip:
  - '^-+( SCAN SUMMARY -+)?$'
  - '^(Known viruses|Engine version|Scanned directories|Scanned files|Infected files|Total errors):'
  - '^(Not removed|Not moved|Not copied|Data scanned|Data read|Time|Start Date|End Date):'
  - '^(Scanning |Loading:|Compiling:|LibClamAV (Warning|Error|debug|info)|WARNING:|ERROR:|[$#] )'
  - ": (Removed\\.|(moved|copied) to '.*')$"

let:
  version: '^Engine version: *(.+)'
  signatures: '^Known viruses: *([0-9]+)'
  start: '^Start Date: *(.+)'
  end: '^End Date: *(.+)'
  summarised: 'SCAN SUMMARY'
  scanned: '^Scanned files: *([0-9]+)'
  infected: '^Infected files: *([0-9]+)'
  errors: '^Total errors: *([0-9]+)'
  names_files: ': (?:OK|\S+ FOUND|Empty file)$'
  names_infected: ': \S+ FOUND$'
  detail: "{{ 'Known viruses: ' ~ signatures if signatures }}"

refuse: "{{ 'the scan summary is cut off' if summarised and not infected }}"

records:
  - each: '^(?<name>.+): (?<result>OK|(?<signature>\S+) FOUND|Empty file)$'
    object: {name: "{{ name }}"}
    events:
      type: virus check
      date: "{{ start }}"
      end: "{{ end }}"
      # An empty file is not scanned, so it gets ClamAV's words and no outcome.
      outcome: "{{ 'failure' if signature else result }}"
      stated_outcome: "{{ result }}"
      detail: "{{ detail }}"
      outcome_note: "{{ signature }}"
      agents: &tool {name: ClamAV, kind: software, role: executing program, version: "{{ version }}"}

  - each: '^(?<name>.+?): (?<result>.+ ERROR|Access denied\.?|Excluded.*|Symbolic link|Not supported file type|No such file or directory|Permission denied)$'
    when: "{{ name not in ['WARNING', 'ERROR', 'LibClamAV Warning', 'LibClamAV Error'] }}"
    object: {name: "{{ name }}"}
    events:
      type: virus check
      date: "{{ start }}"
      end: "{{ end }}"
      outcome: warning
      stated_outcome: "{{ result }}"
      outcome_note: The file was not scanned.
      agents: *tool

  # A summary that names no file, or not the infected ones, is about all that was scanned.
  - when: "{{ summarised and (not names_files or (infected != '0' and not names_infected)) }}"
    about: package
    events:
      type: virus check
      date: "{{ start }}"
      end: "{{ end }}"
      outcome: "{{ 'failure' if infected != '0' else 'warning' if errors not in ['', '0'] or scanned == '0' else 'success' }}"
      detail: "{{ detail }}"
      outcome_note: "{{ 'Scanned files: ' ~ scanned ~ '; ' if scanned }}Infected files: {{ infected }}{{ '; Total errors: ' ~ errors if errors }}"
      agents: *tool

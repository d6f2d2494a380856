description: The University of Georgia's log of making archival packages, one package to a row
syntax: table
columns:
  started: Time Started
  aip: AIP ID
  metadata: Preservation.xml Valid
  bag: Bag Valid
  complete: Processing Complete
recognise:
  columns: [started, aip, complete]
records:
  kind: check
  object: {name: "{{ aip }}", category: representation}
  events:
    - type: information package creation
      date: "{{ started }}"
      outcome: "{{ 'success' if complete is matching('(?i)^successfully') else 'failure' if complete }}"
      stated_outcome: "{{ complete }}"
    - when: "{{ metadata not in ['', 'n/a'] }}"
      type: validation
      date: "{{ metadata | extract('valid on (.+)') }}"
      outcome: "{{ 'success' if metadata is matching('(?i)^preservation.xml valid on') else 'failure' }}"
      stated_outcome: "{{ metadata }}"
      detail: Validation of preservation.xml
    - when: "{{ bag not in ['', 'n/a'] }}"
      type: validation
      date: "{{ bag | extract('valid on (.+)') }}"
      outcome: "{{ 'success' if bag is matching('(?i)^bag valid on') else 'failure' }}"
      stated_outcome: "{{ bag }}"
      detail: Validation of the bag

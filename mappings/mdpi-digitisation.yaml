name: mdpi-digitisation
description: The MDPI digitisation record (MDPI_<barcode>.xml), as a creation for each file
syntax: xml

recognise:
  root: IU

refuse: {select: "if (/IU/Carrier) then () else 'the record has no Carrier'"}

records:
  # A part whose files are not listed still names the one that it captured.
  - each: /IU/Carrier/Parts/Part/(Files/File[normalize-space(FileName)], Ingest[FileName][not(../Files/File)])
    let:
      organisation: ancestor::Parts/DigitizingEntity
    object:
      name: {select: FileName}
      identifiers: {type: barcode, value: {select: ancestor::Carrier/Barcode}}
      digests: {value: {select: CheckSum}}
    events:
      # Where a part was captured more than once, the capture that names the file is the file's.
      each: >-
        let $name := FileName, $part := ancestor::Part
        return ($part/Ingest[FileName = $name], $part/Ingest, $part)[1]
      let:
        operator: Created_by
      type: creation
      date: {select: Date}
      outcome: {select: DigitStatus}
      detail: {select: Comments}
      agents:
        - name: "{{ operator }}"
          kind: person
          role: implementer
          on_behalf_of: {name: "{{ organisation }}", kind: organisation}
        - when: "{{ not operator }}"
          name: "{{ organisation }}"
          kind: organisation
          role: implementer

        # A device as an element: <Player><Model>…</Model><SerialNumber>…</SerialNumber></Player>
        - each: descendant::*[Model or SerialNumber or Manufacturer][ancestor::Ingest]
          let: {maker: Manufacturer, model: Model, serial: SerialNumber, device: name()}
          name: "{{ (maker ~ ' ' ~ model) | trim or (device if serial) }}"
          kind: hardware
          identifiers: {type: serial number, value: "{{ serial }}"}

        # A device as a family of elements: <Player_model>, <Player_serial_number>, …
        - each: "*[matches(name(), '_(model|serial_number|manufacturer)$')]"
          let:
            device: replace(name(), '_(model|serial_number|manufacturer)$', '')
            maker: let $d := replace(name(), '_(model|serial_number|manufacturer)$', '') return ../*[name() = $d || '_manufacturer']
            model: let $d := replace(name(), '_(model|serial_number|manufacturer)$', '') return ../*[name() = $d || '_model']
            serial: let $d := replace(name(), '_(model|serial_number|manufacturer)$', '') return ../*[name() = $d || '_serial_number']
          name: "{{ (maker ~ ' ' ~ model) | trim or (device if serial) }}"
          kind: hardware
          identifiers: {type: serial number, value: "{{ serial }}"}

        - each: (Extraction_workstation, ExtractionWorkstation)[not(*)]
          name: {select: .}
          kind: hardware

name: mediainfo-json
description: MediaInfo's JSON report, as a metadata extraction for each file
syntax: json

recognise:
  - {text: ['"media"\s*:', '"@(ref|type)"'], select: "$..media['@ref']"}
  - {text: '"name"\s*:\s*"MediaInfoLib"', select: $..creatingLibrary.version}

let:
  version: $..creatingLibrary.version

records:
  # A report on several files is a list of reports.
  - each: $..media
    let:
      format: "$.track[?@['@type'] == 'General'].Format"
      opened: "$.track[*]['@type']"
    object:
      name: {select: "$['@ref']"}
      size: {select: "$.track[?@['@type'] == 'General'].FileSize"}
      formats:
        name: "{{ format }}"
        version: {select: "$.track[?@['@type'] == 'General'].Format_Version"}
      properties:
        duration: {select: "$.track[?@['@type'] == 'General'].Duration"}
        bit rate: {select: "$.track[?@['@type'] == 'General'].OverallBitRate"}
        video codec: {select: "$.track[?@['@type'] == 'Video'].Format"}
        width: {select: "$.track[?@['@type'] == 'Video' || @['@type'] == 'Image'].Width"}
        height: {select: "$.track[?@['@type'] == 'Video' || @['@type'] == 'Image'].Height"}
        frame rate: {select: "$.track[?@['@type'] == 'Video'].FrameRate"}
        audio codec: {select: "$.track[?@['@type'] == 'Audio'].Format"}
        sample rate: {select: "$.track[?@['@type'] == 'Audio'].SamplingRate"}
        channels: {select: "$.track[?@['@type'] == 'Audio'].Channels"}
    events:
      type: metadata extraction
      undated: file time
      outcome: "{{ 'success' if format else 'warning' if opened else 'failure' }}"
      outcome_note: "{{ 'MediaInfo could not read the file.' if not opened else 'MediaInfo does not know the format.' if not format }}"
      agents: {name: MediaInfo, kind: software, role: executing program, version: "{{ version }}"}

name: mediainfo-xml
description: MediaInfo's XML report, old or new, as a metadata extraction for each file
syntax: xml

recognise:
  root: [MediaInfo, Mediainfo]

let:
  version: (/*/creatingLibrary/@version, /Mediainfo/@version)

records:
  # A report with no file in it is a run that could not open its file.
  - each: if (/*/(media, File)) then /*/(media, File) else /*
    let:
      format: track[@type = 'General']/Format
      opened: exists(track)
    object:
      name: [{select: "@ref"}, {select: "track[@type = 'General']/(CompleteName, Complete_name)"}]
      # Old reports also give the size rounded, as in "1.2 MiB", which is no size to record.
      size: {select: "track[@type = 'General']/(FileSize, File_size)[matches(., '^\\s*[0-9]+\\s*$')]"}
      formats:
        name: "{{ format }}"
        version: {select: "track[@type = 'General']/(Format_Version, Format_version)"}
      properties:
        duration: {select: "(track[@type = 'General']/(Duration, Duration_String))[not(matches(., '^[0-9]+$'))][1]"}
        bit rate: {select: "(track[@type = 'General']/(OverallBitRate, Overall_bit_rate))[1]"}
        video codec: {select: "track[@type = 'Video']/Format[1]"}
        width: {select: "track[@type = ('Video', 'Image')]/Width[1]"}
        height: {select: "track[@type = ('Video', 'Image')]/Height[1]"}
        frame rate: {select: "track[@type = 'Video']/(FrameRate, Frame_rate)[1]"}
        audio codec: {select: "track[@type = 'Audio']/Format[1]"}
        sample rate: {select: "track[@type = 'Audio']/(SamplingRate, Sampling_rate)[1]"}
        channels: {select: "track[@type = 'Audio']/(Channels, Channel_s_)[1]"}
    events:
      type: metadata extraction
      undated: file time
      outcome: "{{ 'success' if format else 'warning' if opened else 'failure' }}"
      outcome_note: "{{ 'MediaInfo could not read the file.' if not opened else 'MediaInfo does not know the format.' if not format }}"
      agents: {name: MediaInfo, kind: software, role: executing program, version: "{{ version }}"}

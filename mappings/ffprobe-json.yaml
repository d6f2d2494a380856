name: ffprobe-json
description: ffprobe's JSON report, as a validation with size, format and technical properties
syntax: json

tool:
  command: [ffprobe, -v, error, -print_format, json, -show_error, -show_format, -show_streams, -show_program_version, "{file}"]
  event: validation
  exit_codes: [0, 1]
  extensions: [3gp, aac, ac3, aif, aifc, aiff, amr, ape, asf, au, avi, bwf, caf, dpx, dv, flac, flv, m2t, m2ts, m2v, m4a,
               m4v, mj2, mka, mkv, mov, mp2, mp3, mp4, mpeg, mpg, mts, mxf, oga, ogg, ogv, opus, qt, ra, rf64, rm, ts, vob,
               w64, wav, webm, wma, wmv, wv, y4m]

recognise:
  - {text: '"(format_name|nb_streams)"|\A\s*\{\s*"streams"', select: "$.format['format_name', 'nb_streams']"}
  - {text: '"codec_type"', select: "$.streams[*].codec_type"}
  - {text: '"program_version"', select: "$.program_version.compiler_ident"}
  - {text: '"error"\s*:\s*\{\s*"code"\s*:\s*-[0-9]+\s*,\s*"string"', select: $.error.string}
  - {file: "*ffprobe*.json", text: '\A\s*\{\s*(\}|"(streams|format|programs|error)"|\z)'}
  - {file: "*ffprobe*.json", empty: true}

let:
  error: "$.error['string', 'code']"
  container: "$.format['format_name', 'duration']"
  codec: "$.streams[*]['codec_type', 'codec_name']"
  listed: "$['format', 'streams', 'packets', 'frames', 'packets_and_frames'][*]"
  verdict: "{{ 'FAIL' if error or not listed else 'PASS' if container or codec else 'WARNING' }}"
  version: $.program_version.version
  size: $.format.size
  long_name: $.format.format_long_name

records:
  - object:
      name: {select: $.format.filename}
      size: "{{ size | extract('^([0-9]+)(?: byte)?$') }}"
      formats:
        name: ["{{ long_name if long_name != 'unknown' }}", {select: $.format.format_name}]
      properties:
        duration: {select: $.format.duration}
        bit rate: {select: $.format.bit_rate}
        video codec: {select: "$.streams[?@.codec_type == 'video'].codec_name"}
        width: {select: "$.streams[*].width"}
        height: {select: "$.streams[*].height"}
        frame rate: {select: "$.streams[?@.codec_type == 'video'].r_frame_rate"}
        pixel format: {select: "$.streams[*].pix_fmt"}
        audio codec: {select: "$.streams[?@.codec_type == 'audio'].codec_name"}
        sample rate: {select: "$.streams[*].sample_rate"}
        channels: {select: "$.streams[*].channels"}
        bits per sample: {select: "$.streams[?@.bits_per_sample != 0].bits_per_sample"}
    events:
      type: validation
      undated: file time
      outcome: "{{ verdict }}"
      detail: FFprobe multimedia streams analyzer from FFmpeg
      outcome_note: >-
        {% if error %}{{ error }}
        {% elif not listed %}The report is empty: ffprobe could not read the file.
        {% elif verdict == 'WARNING' %}The report names no format and no codec.{% endif %}
      agents:
        name: ffprobe
        kind: software
        role: executing program
        version: "{{ version | extract('^\\\\S+') }}"

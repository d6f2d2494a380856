name: ffprobe-xml
description: ffprobe's XML report, as a validation with size, format and technical properties
syntax: xml

recognise:
  - root: ffprobe
  - {file: "*ffprobe*.xml", empty: true}

let:
  error: /ffprobe/error/(@string, @code, 'ffprobe reported an error')[1]
  read: /ffprobe/(format/@format_name, format/@duration, streams/stream/(@codec_type, @codec_name))
  listed: exists(/ffprobe/(format, streams/stream, packets/*, frames/*, packets_and_frames/*))
  verdict: "{{ 'FAIL' if error or not listed else 'PASS' if read else 'WARNING' }}"

records:
  - object:
      name: {select: /ffprobe/format/@filename}
      size: {select: "/ffprobe/format/@size[matches(., '^[0-9]+( byte)?$')]"}
      formats:
        name: [{select: "/ffprobe/format/@format_long_name[. != 'unknown']"}, {select: /ffprobe/format/@format_name}]
      properties:
        duration: {select: /ffprobe/format/@duration}
        bit rate: {select: /ffprobe/format/@bit_rate}
        video codec: {select: "/ffprobe/streams/stream[@codec_type = 'video']/@codec_name"}
        width: {select: /ffprobe/streams/stream/@width}
        height: {select: /ffprobe/streams/stream/@height}
        frame rate: {select: "/ffprobe/streams/stream[@codec_type = 'video']/@r_frame_rate"}
        pixel format: {select: /ffprobe/streams/stream/@pix_fmt}
        audio codec: {select: "/ffprobe/streams/stream[@codec_type = 'audio']/@codec_name"}
        sample rate: {select: /ffprobe/streams/stream/@sample_rate}
        channels: {select: /ffprobe/streams/stream/@channels}
        bits per sample: {select: "/ffprobe/streams/stream/@bits_per_sample[. != '0']"}
    events:
      type: validation
      undated: file time
      outcome: "{{ verdict }}"
      detail: FFprobe multimedia streams analyzer from FFmpeg
      outcome_note: >-
        {% if error %}{{ error }}
        {% elif not listed %}The report is empty: ffprobe could not read the file.
        {% elif not read %}The report names no format and no codec.{% endif %}
      agents:
        name: ffprobe
        kind: software
        role: executing program
        version: {select: "/ffprobe/program_version/@version/tokenize(.)[1]"}

name: event-json
description: One event or a list of them, as POST /api/events takes it; give --mapping event-json
syntax: json

records:
  # A list of events.
  - each: $[?@.object]
    kind: check
    let: &fields
      name: $.object
      source: $.derived_from
    object: &object
      name: "{{ name }}"
      derived_from: "{{ source }}"
    events: &event
      type: {select: $.type}
      date: {select: $.date}
      outcome: {select: $.outcome}
      detail: {select: $.detail}
      outcome_note: {select: $.outcome_note}
      location: {select: $.location}
      medium: {select: $.medium}
      identifiers: {value: {select: $.id}}
      digest: {algorithm: {select: $.algorithm}, value: {select: $.digest}}
      agents: {name: {select: $.agent}, role: {select: $.role}}
      from_custodian: {name: {select: $.from_custodian}, kind: organisation}
      to_custodian: {name: {select: $.to_custodian}, kind: organisation}
  # One event.
  - kind: check
    let: *fields
    when: "{{ name }}"
    object: *object
    events: *event

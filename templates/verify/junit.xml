<?xml version="1.0" encoding="UTF-8"?>
<testsuites>
  <testsuite name="cratestack verify" tests="{{ report.routes.len() }}" failures="{{ report.failed }}" errors="0" skipped="{{ report.skipped }}">
    <properties>
      <property name="seed" value="{{ report.seed }}"/>
    </properties>
    {%- for route in report.routes %}
    <testcase classname="routes" name="{{ route.name() }}">
      {%- if let Some(failure) = route.failure %}
      <failure type="{{ failure.check.name() }}" message="as {{ failure.caller }}: {{ failure.message }}">{{ failure.commands.join("\n") }}</failure>
      {%- else if let Some(reason) = route.reason %}
      <skipped message="{{ reason }}"/>
      {%- else %}
      <system-out>{{ route.detail() }}{% for note in route.notes %}; {{ note }}{% endfor %}</system-out>
      {%- endif %}
    </testcase>
    {%- endfor %}
    <system-out>{{ report.notes.join("\n") }}</system-out>
    {%- if let Some(reason) = report.stopped %}
    <system-err>the run stopped early: {{ reason }}</system-err>
    {%- endif %}
  </testsuite>
</testsuites>

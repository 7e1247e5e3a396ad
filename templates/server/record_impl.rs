record!({{ record.name }}, {{ record.shape }}, [{% for member in record.members %}{% if !loop.first %}, {% endif %}{{ member.name }}{% endfor %}]);

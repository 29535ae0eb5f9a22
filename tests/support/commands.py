from io import StringIO

from django.core.management import call_command


def output_of(*arguments):
    """What a command, run in this process, prints on standard output."""
    output = StringIO()
    call_command(*map(str, arguments), stdout=output, stderr=StringIO())
    return output.getvalue()

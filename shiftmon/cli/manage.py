import argparse

from django.core.management import execute_from_command_line

from shiftmon.site import environment


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("command", nargs=argparse.REMAINDER, help="such as: check --deploy")


def run(arguments: argparse.Namespace) -> int:
    environment.django_start()
    execute_from_command_line(["shiftmon manage", *arguments.command])
    return 0

"""The add-in's commands: install, uninstall and doctor."""

from argparse import Namespace

from retro_xl.addin.doctor import checks

# doctor must be able to run where xlwings is broken, so the rest is imported when it is needed.


def install(arguments: Namespace) -> None:
    from retro_xl.addin import installing

    path = installing.install(arguments.to, arguments.force)
    if arguments.to:
        print(f"Built {path}.")
    else:
        print(f"Installed {path}. Start Excel afresh, and look for the retro-xl tab.")


def uninstall(arguments: Namespace) -> None:
    from retro_xl.addin import installing

    path = installing.uninstall()
    print(f"Removed {path}." if path else "The add-in is not installed.")


def doctor(arguments: Namespace) -> int:
    results = checks()
    print(*results, sep="\n")
    if arguments.self_test:
        from retro_xl.addin.self_test import write_self_test
        from retro_xl.jobs.workbooks import Output

        write_self_test(Output(arguments.self_test, arguments.force))
        print(f"Wrote {arguments.self_test}. Open it in Excel: each row should say PASS.")
    return 1 if any(check.remedy for check in results) else 0

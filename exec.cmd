@rem Stands in for the POSIX exec in the start script, which lets a signal to npm reach the gateway.
@%*

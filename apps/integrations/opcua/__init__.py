"""OPC UA: a server for control rooms, and a gateway for devices. Needs the ``opcua`` extra."""

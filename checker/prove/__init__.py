"""The untrusted search for certificates. It only proposes; `certify` decides."""

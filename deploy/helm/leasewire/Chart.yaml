apiVersion: v2
name: leasewire
description: A job broker on Postgres for workers in any language
type: application
version: 0.1.0
appVersion: 0.1.0
kubeVersion: ">=1.27.0-0"

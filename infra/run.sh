#!/bin/sh
# Runs one module for one environment, so that the state's key and the variables always agree:
#
#   sh infra/run.sh production 10_dns plan
set -eu

if [ $# -lt 3 ]; then
  echo "Usage: sh $0 production|dev MODULE COMMAND [ARGS]" >&2
  exit 2
fi
environment=$1 module=$2
shift 2

export TF_VAR_environment="$environment"
export TF_VAR_account_id="${CLOUDFLARE_ACCOUNT_ID:?set it to the id of your Cloudflare account}"
export TF_VAR_dev_zone="${DEV_ZONE:-}"
export AWS_ENDPOINT_URL_S3="https://$CLOUDFLARE_ACCOUNT_ID.r2.cloudflarestorage.com"
tool=$(command -v tofu || echo terraform)

cd "$(dirname "$0")/$module"
"$tool" init -input=false -reconfigure \
  -backend-config=../backend.hcl \
  -backend-config="bucket=${STATE_BUCKET:?set it to the R2 bucket that holds the state}" \
  -backend-config="key=$environment/$module.tfstate"
exec "$tool" "$@"

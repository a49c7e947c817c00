# State lives in R2, which speaks S3 but has none of the AWS services that these would ask.
# run.sh adds the endpoint, the bucket and the key.
region                      = "auto"
use_path_style              = true
use_lockfile                = true
skip_credentials_validation = true
skip_metadata_api_check     = true
skip_region_validation      = true
skip_requesting_account_id  = true
skip_s3_checksum            = true
